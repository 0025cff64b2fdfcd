"""The files in which compiled kernels are kept between runs.

A file is valid only for the sources that it was compiled from: the kernel's module, and all that this imports from
its own package. A stale or damaged file counts as missing, and a file that cannot be written is left out.
"""

import hashlib
import re
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

# An import at the top level of a module. Parsing the modules instead would slow the start of every run.
_IMPORT = re.compile(rb"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
_DOTTED_NAME = re.compile(r"[\w.]+")
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_VARIANT_DIGITS = 16


class CacheFile(NamedTuple):
    """A checksum of ``key`` and the content, followed by the content."""

    path: Path
    key: bytes

    def read(self) -> bytes | None:
        """The content, or None if the file is missing, damaged or was written under another key."""
        try:
            stored = self.path.read_bytes()
        except OSError:
            return None
        content = stored[_CHECKSUM_BYTES:]
        return content if stored[:_CHECKSUM_BYTES] == self._checksum(content) else None

    def write(self, content: bytes) -> None:
        """Replace the file atomically. On a full or read-only disk nothing is kept, and the next run compiles again."""
        temporary = self.path.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(self._checksum(content) + content)
            temporary.replace(self.path)
        except OSError:
            with suppress(OSError):
                temporary.unlink()

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self.key + content).digest()


def cache_file(folder: Path, function: Callable[..., Any], variant: str, version: bytes) -> CacheFile:
    """The file of one ``variant`` of a kernel. A new ``version`` of it takes the place of the old."""
    module = function.__module__.rpartition(".")[2]
    variant_digest = hashlib.sha256(variant.encode()).hexdigest()[:_VARIANT_DIGITS]
    name = f"{module}.{function.__name__}-{variant_digest}.{sys.implementation.cache_tag}.nbc"
    # The line tells apart two functions of one name in a module.
    identity = f"{name}:{function.__code__.co_firstlineno}"
    return CacheFile(folder / name, version + identity.encode())


@cache
def source_digest(module: str) -> bytes:
    """A digest of a module's source, and of all in its package that it imports, directly or not."""
    reached = {module}
    waiting = [module]
    while waiting:
        new = _imported_modules(waiting.pop()) - reached
        reached |= new
        waiting += new
    sources = [_source(name) for name in sorted(reached)]
    return hashlib.sha256(b"\0".join(sources)).digest()


@cache
def _imported_modules(module: str) -> set[str]:
    """The modules of its own package that ``module`` imports directly."""
    candidates = set()
    for origin, imported in _IMPORT.findall(_source(module)):
        names = _DOTTED_NAME.findall(imported.decode())
        if origin:
            candidates.add(origin.decode())
            candidates.update(f"{origin.decode()}.{name}" for name in names)  # Any of them may be a submodule.
        else:
            candidates.update(names)
    package = module.partition(".")[0]
    return {name for name in candidates if name.partition(".")[0] == package and name in sys.modules}


@cache
def _source(module: str) -> bytes:
    loaded: Any = sys.modules[module]
    return bytes(loaded.__loader__.get_data(loaded.__file__))
