"""The disk cache of compiled kernels.

numba checks a cached kernel against the file that defines it, and so keeps old code when a kernel or a constant
that it uses has changed. This cache checks every source that the kernel can reach, and rebuilds damaged files.
"""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

_IMPORT = re.compile(rb"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)


class KernelCache(FunctionCache):
    """Keeps numba's choice of folder, with a key and files of our own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, _digest(function.__module__))

    def holds(self, signature: tuple[Any, ...], context: Any) -> bool:
        """Whether the index lists code for these types."""
        return self._index_key(signature, context.codegen()) in self._cache_file._load_index()

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        """As numba does, but without importing all that its compiler knows, which takes longer than loading."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            loaded = self._load_overload(signature, context)
            # Two processes that save at once can leave one's code under the other's types.
            if loaded is not None and loaded.signature.args == tuple(signature):
                return loaded
        context.refresh()
        return None


class _CheckedFiles(IndexDataCacheFile):
    """A file that cannot be trusted counts as missing, so the kernel is compiled and written again."""

    def _load_index(self) -> Any:
        with suppress(Exception):  # Unpickling damaged bytes can raise anything.
            return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            checksum, code = super()._load_data(name)
            if checksum == self._checksum(code):
                return pickle.loads(code)
        return None

    def _save_data(self, name: str, data: Any) -> None:
        code = self._dump(data)
        super()._save_data(name, (self._checksum(code), code))

    def _checksum(self, code: bytes) -> bytes:
        # The key goes in too: numba writes the index first, so a run that is killed leaves old code under a new key.
        return hashlib.sha256(self._source_stamp + code).digest()


@cache
def _digest(module: str) -> bytes:
    """Of a module's source, and of all in its package that it imports, directly or not."""
    reached, waiting = {module}, [module]
    while waiting:
        new = _imports(waiting.pop()) - reached
        reached |= new
        waiting += new
    return hashlib.sha256(b"\0".join(map(_source, sorted(reached)))).digest()


@cache
def _imports(module: str) -> set[str]:
    found, package = set(), module.partition(".")[0]
    for origin, names in _IMPORT.findall(_source(module)):
        found |= {f"{origin.decode()}.{name}".strip(".") for name in ["", *re.findall(r"[\w.]+", names.decode())]}
    return {name for name in found if name.partition(".")[0] == package and name in sys.modules}


@cache
def _source(module: str) -> bytes:
    loaded: Any = sys.modules[module]
    return bytes(loaded.__loader__.get_data(loaded.__file__))
