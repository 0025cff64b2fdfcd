"""From a path to bytes, and from any encoding to UTF-8."""

import codecs
import gzip
import io
import re
import zlib
from collections import deque
from pathlib import Path

from regionopt.instances.reading.context import Context
from regionopt.instances.reading.options import option
from regionopt.support import limits
from regionopt.support.errors import InputError, suggestion

# Chunk size for validating UTF-8.
_CHUNK_BYTES = 200_000
# Sample size for detecting an encoding.
_SAMPLE_BYTES = 200_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Deflate packs at most this many bytes into one.
_BEST_PACKING = 1032


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    try:
        require_size(path, path.stat().st_size)
        content = path.read_bytes()
        return _gunzip(path, content) if content.startswith(b"\x1f\x8b") else content
    except FileNotFoundError:
        beside = [file.name for file in path.parent.glob("*")]
        raise InputError(f"there is no file {path}{suggestion(path.name, beside)}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path.name}: the gzip file is damaged ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def as_utf8(content: bytes, name: str, context: Context) -> bytes:
    """Text that is in the encoding that it marks, or else in UTF-8, the given or the likeliest code page."""
    encoding = context.options.encoding
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None) or _unmarked_utf16(content)
    if marked in (None, "utf-8-sig") and _is_utf8(content):
        return content.removeprefix(codecs.BOM_UTF8)
    if marked or (not encoding and _mostly_utf8(content)):
        return _recoded(content, name, marked or "utf-8")
    codec = encoding or _code_page(content)
    context.use("encoding")
    if not encoding:
        context.notes.append(f"{name}: not Unicode, so read as {codec}; if names look wrong, give {option('encoding')}")
    return _recoded(content, name, codec)


def _is_utf8(content: bytes) -> bool:
    """Checked piece by piece, since a long text takes several times the memory of its bytes."""
    pieces = (content[start : start + _CHUNK_BYTES] for start in range(0, len(content), _CHUNK_BYTES))
    try:
        deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return False
    return True


def _gunzip(path: Path, packed: bytes) -> bytes:
    # The last four bytes state the size, which spares unpacking most files that are too large.
    with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
        parts, size = [], 0
        if len(packed) * _BEST_PACKING > limits.MAX_FILE_BYTES:
            require_size(path, int.from_bytes(packed[-4:], "little"))
        while part := stream.read(1 << 24):
            parts.append(part)
            size += len(part)
            require_size(path, size)
    return b"".join(parts)


def require_size(path: Path, size: int) -> None:
    """Refuse a file that is, or unpacks to, more than the limit."""
    if size > limits.MAX_FILE_BYTES:
        raise InputError(f"{path.name} holds at least {size:,} bytes; the limit is {limits.MAX_FILE_BYTES:,}")


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 4, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _mostly_utf8(content: bytes) -> bool:
    """Reading damaged UTF-8 as a code page would garble every accent in it."""
    text = content[:_SAMPLE_BYTES].decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - broken > broken


def _code_page(content: bytes) -> str:
    """Detectors cannot tell Latin code pages apart from a few accents, so they judge only other scripts."""
    lines = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*", content[:_SAMPLE_BYTES]))
    if len(re.findall(rb"[\x80-\xff]{3}", lines)) * 10 > len(re.findall(rb"[\x80-\xff]", lines)):
        from charset_normalizer import from_bytes

        if best := from_bytes(lines).best():
            return best.encoding
    return "windows-1252"


def _recoded(content: bytes, name: str, codec: str) -> bytes:
    try:
        return content.decode(codec).encode()
    except UnicodeDecodeError as error:
        row = error.object[: error.start].count(b"\n") + 1
        problem = f"{error.object[error.start : error.end]!r} is not {codec} text"
        raise InputError(f"{name}, row {row}: {problem}; mend it, or give {option('encoding')}") from None
