"""Detecting the encoding of text."""

import codecs
import re

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The chunk size for validating UTF-8.
_CHUNK_BYTES = 200_000
# The sample size for recognising damaged UTF-8 and code pages.
_SAMPLE_BYTES = 200_000
# Text without a mark is UTF-16 if, in this many bytes,
_UTF16_SAMPLE_BYTES = 400
# the zeros at even or at odd positions are more than this share of all bytes,
_UTF16_ZERO_SHARE = 0.25
# and more than this many times the zeros at the other positions.
_UTF16_ZERO_RATIO = 4
# Text with fewer non-ASCII bytes than this per run of three of them is not in the Latin script.
_NON_LATIN_BYTES_PER_RUN = 10
_LATIN_CODE_PAGE = "windows-1252"
_UNDEFINED_IN_LATIN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]")


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark states."""
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)


def unmarked_utf16(content: bytes) -> str | None:
    """The byte order of UTF-16 without a mark, which shows in the zero byte of each ASCII character."""
    sample = content[:_UTF16_SAMPLE_BYTES]
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    fewer, more = sorted([even_zeros, odd_zeros])
    if more > _UTF16_ZERO_SHARE * len(sample) and more > _UTF16_ZERO_RATIO * fewer:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def is_utf8(content: bytes) -> bool:
    """Whether text is valid UTF-8. It is decoded in chunks, since it takes several times the memory of its bytes."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _CHUNK_BYTES):
            decoder.decode(content[start : start + _CHUNK_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def is_mostly_utf8(content: bytes) -> bool:
    """Whether most non-ASCII characters are valid. Reading damaged UTF-8 as a code page would garble them all."""
    text = content[:_SAMPLE_BYTES].decode("utf-8", "replace")
    invalid = text.count("\N{REPLACEMENT CHARACTER}")
    valid = len(re.findall(r"[^\x00-\x7f]", text)) - invalid
    return valid > invalid


def likeliest_code_page(content: bytes) -> str:
    """The code page of text. A detector cannot tell Latin ones apart from a few accents, so it judges only others."""
    non_ascii_lines = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*", content[:_SAMPLE_BYTES]))
    non_ascii_bytes = len(re.findall(rb"[\x80-\xff]", non_ascii_lines))
    runs = len(re.findall(rb"[\x80-\xff]{3}", non_ascii_lines))
    if non_ascii_bytes < _NON_LATIN_BYTES_PER_RUN * runs or _UNDEFINED_IN_LATIN.search(non_ascii_lines):
        from charset_normalizer import from_bytes

        if best := from_bytes(non_ascii_lines).best():
            return best.encoding
    return _LATIN_CODE_PAGE
