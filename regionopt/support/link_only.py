"""Compiling a kernel that only other kernels call.

numba optimises such a kernel and generates its machine code, and then does both again inside each caller. Here it
stays plain LLVM code until the outermost caller is compiled. That saves a fifth of the time, and runs no slower.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class LinkOnlyCompiler(Compiler):
    """numba's usual pipeline, writing to a library that is linked into others and never run."""

    def compile_extra(self, function: Any) -> Any:
        """Compile ``function``."""
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _LinkOnlyLibrary(JITCodeLibrary):
    """With no machine code, there is no address for the function or for its environment."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
