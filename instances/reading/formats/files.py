"""Reading a file's bytes, within the limits on size, and converting text to UTF-8."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from regionopt.instances.reading.context import Context
from regionopt.instances.reading.formats.encoding import (
    is_mostly_utf8,
    is_utf8,
    likeliest_code_page,
    marked_encoding,
    unmarked_utf16,
)
from regionopt.instances.reading.options import option
from regionopt.support import limits
from regionopt.support.errors import InputError, suggestion

_GZIP_SIGNATURE = b"\x1f\x8b"
# A gzip file ends with its uncompressed size, modulo 2**32, in this many bytes.
_GZIP_SIZE_BYTES = 4
# The highest compression ratio that deflate can reach.
_MAX_COMPRESSION_RATIO = 1032
_CHUNK_BYTES = 2**24


def read_bytes(path: Path) -> bytes:
    """A file's content, decompressed if it is gzipped."""
    try:
        require_size(path, path.stat().st_size)
        content = path.read_bytes()
        return _gunzip(path, content) if content.startswith(_GZIP_SIGNATURE) else content
    except FileNotFoundError:
        siblings = [file.name for file in path.parent.glob("*")]
        raise InputError(f"there is no file {path}{suggestion(path.name, siblings)}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path.name}: the gzip file is damaged ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def as_utf8(content: bytes, name: str, context: Context) -> bytes:
    """Text as UTF-8. It is read as the Unicode that it appears to be, or else in the given or likeliest code page."""
    evident = marked_encoding(content) or unmarked_utf16(content)
    if evident in (None, "utf-8-sig") and is_utf8(content):
        return content.removeprefix(codecs.BOM_UTF8)
    if evident:
        return _recoded(content, name, evident)
    encoding = context.options.encoding
    if not encoding:
        if is_mostly_utf8(content):
            return _recoded(content, name, "utf-8")  # Raises the error that names the damaged row.
        encoding = likeliest_code_page(content)
        context.notes.append(
            f"{name}: not Unicode, so read as {encoding}; if names look wrong, give {option('encoding')}"
        )
    context.use("encoding")
    return _recoded(content, name, encoding)


def require_size(path: Path, size: int) -> None:
    """Refuse a file whose size in bytes, compressed or not, is above the limit."""
    if size > limits.MAX_FILE_BYTES:
        raise InputError(f"{path.name} holds at least {size:,} bytes; the limit is {limits.MAX_FILE_BYTES:,}")


def require_rows(name: str, count: int) -> None:
    """Refuse a table whose number of rows is above the limit."""
    if count > limits.MAX_FLOW_ROWS:
        raise InputError(f"{name} has {count:,} rows; the limit is {limits.MAX_FLOW_ROWS:,}")


def _gunzip(path: Path, compressed: bytes) -> bytes:
    # The stated size spares decompressing most files that are too large. It may be wrong, so the chunks count too.
    if len(compressed) * _MAX_COMPRESSION_RATIO > limits.MAX_FILE_BYTES:
        require_size(path, int.from_bytes(compressed[-_GZIP_SIZE_BYTES:], "little"))
    chunks = []
    size = 0
    with gzip.GzipFile(fileobj=io.BytesIO(compressed)) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            chunks.append(chunk)
            size += len(chunk)
            require_size(path, size)
    return b"".join(chunks)


def _recoded(content: bytes, name: str, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except UnicodeDecodeError as error:
        row = error.object[: error.start].count(b"\n") + 1
        problem = f"{error.object[error.start : error.end]!r} is not {encoding} text"
        raise InputError(f"{name}, row {row}: {problem}; mend it, or give {option('encoding')}") from None
