"""Tells Pyomo of the solver as soon as Pyomo is imported, without importing either of them."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

# Each has a SolverFactory: that of Pyomo's usual interface, and that of its newer one.
_FACTORY_MODULES = ("pyomo.opt.base.solvers", "pyomo.contrib.solver.common.factory")
SOLVER_NAME = "regionopt"
SOLVER_DESCRIPTION = "Divides a country into travel regions, judged by the epidemic simulator"


def register_with_pyomo() -> None:
    """Make ``SolverFactory("regionopt")`` work, now or whenever Pyomo is imported."""
    for name in _FACTORY_MODULES:
        if name in sys.modules:
            _register(sys.modules[name].SolverFactory)
    sys.meta_path.insert(0, _ImportHook())


def _register(factory: Any) -> None:
    """Register a stand-in. On first use it imports the solver, which registers itself in its place."""
    from pyomo.common.factory import Factory

    def solver(**keywords: Any) -> Any:
        import_module("regionopt.plugin.solver")
        return factory.get_class(SOLVER_NAME)(**keywords)

    if SOLVER_NAME not in factory:
        Factory.register(factory, SOLVER_NAME, SOLVER_DESCRIPTION)(solver)


class _ImportHook:
    """Lets the usual finders find Pyomo's module, and registers once its loader has run it."""

    searching = False

    def find_spec(self, name: str, *_: Any, **__: Any) -> Any:
        if name not in _FACTORY_MODULES or self.searching:
            return None
        self.searching = True
        try:
            spec: Any = find_spec(name)
        finally:
            self.searching = False
        if spec is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_register(module: Any) -> None:
            execute(module)
            if module.__name__ == name:  # A zip file has one loader for all its modules.
                _register(module.SolverFactory)

        spec.loader.exec_module = execute_and_register
        return spec
