"""The solver's options, under all the names that Pyomo has for them."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from pyomo.common.config import Bool

from regionopt.solver.params import checked_gap
from regionopt.support.errors import InputError, listing, require_number, require_whole, suggestion

_ALIASES = {
    "timelimit": "time_limit",
    "warmstart_discrete_vars": "warmstart",
    "mipgap": "gap",
    "MIPGap": "gap",
    "mip_gap": "gap",
    "mip_rel_gap": "gap",
    "rel_gap": "gap",
}
# Pyomo's usual keywords about files, duals and further solutions. This solver has none of those.
_IGNORED = {
    "file_determinism",
    "io_options",
    "keepfiles",
    "select",
    "solnfile",
    "solver_io",
    "suffixes",
    "symbolic_solver_labels",
    "working_dir",
}
# HiGHS's node limit, at effort 1, for own variables that are solved once or solved exactly.
_MILP_NODES = 5_000


@dataclass(frozen=True)
class SolverOptions:
    """The validated options of one solve.

    Attributes:
        seed: without a time limit, one seed gives one answer.
        time_limit: seconds, without compiling.
        effort: scales the searches and the node limits.
        threads: cores to use; by default all that the process may use.
        bound: whether to prove how far from optimal the solution can be.
        warmstart: whether to start from the variables' values.
        load_solutions: whether to give the variables their values.
        tee: whether to print the log, or a list of streams to write it to.
        logfile: a file to write the log to.
        report_timing: whether to print the time of each phase.
        gap: go on until the proved gap is at most this share, and stop as soon as it is.
    """

    seed: int = 0
    time_limit: float | None = None
    effort: float = 1.0
    threads: int | None = None
    bound: bool = True
    warmstart: bool = False
    load_solutions: bool = True
    tee: Any = False
    logfile: str | os.PathLike[str] | None = None
    report_timing: bool = False
    gap: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", require_whole("seed", self.seed))
        require_number("effort", self.effort)
        switches = ["bound", "warmstart", "load_solutions", "report_timing"]
        if isinstance(self.tee, str):
            switches.append("tee")
        for name in switches:
            try:  # The command line gives "false" as text.
                object.__setattr__(self, name, Bool(getattr(self, name)))
            except (TypeError, ValueError):
                raise InputError(f"{name} must be True or False, got {getattr(self, name)!r}") from None
        if self.time_limit == math.inf:
            object.__setattr__(self, "time_limit", None)
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit)
        if self.threads is not None:
            object.__setattr__(self, "threads", require_whole("threads", self.threads, 1))
        object.__setattr__(self, "gap", checked_gap(self.gap, bound=self.bound))

    @classmethod
    def of(cls, *layers: Mapping[str, Any]) -> SolverOptions:
        """Merge mappings of options, where later ones win. None stands for an option that was not given."""
        known = [option.name for option in fields(cls)]
        given = {}
        for layer in layers:
            for key, value in layer.items():
                name = _ALIASES.get(key, key)
                if name not in known and name not in _IGNORED:
                    hint = suggestion(name, known) or f"; it takes {listing(known, len(known))}"
                    raise InputError(f"the solver 'regionopt' has no option {name!r}{hint}")
                if name in known and value is not None:
                    given[name] = value
        return cls(**given)

    @property
    def milp_node_limit(self) -> float:
        """HiGHS's node limit for own variables that are solved once or solved exactly."""
        return max(1.0, self.effort * _MILP_NODES)
