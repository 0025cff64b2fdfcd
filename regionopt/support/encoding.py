"""Text for output whose encoding lacks some characters, as cp1252 lacks γ."""

import codecs
import re
import sys
import unicodedata

# The name of a codec error handler, for ``errors=``.
SPELL_OUT = "regionopt.spell_out"

_SIGNS = {
    "×": "x",
    "·": "*",
    "−": "-",
    "–": "-",
    "—": "-",
    "≤": "<=",
    "≥": ">=",
    "…": "...",
    "’": "'",
    "∞": "inf",
    "±": "+/-",
    "²": "^2",
}
# A letter's name in Unicode, such as LATIN SMALL LETTER O WITH ACUTE.
_LETTER = re.compile(r"(?P<script>GREEK|LATIN) (?P<case>SMALL|CAPITAL) LETTER (?P<name>\w+)(?: WITH .*)?")


def encodable(text: str) -> str:
    """``text``, with what standard output cannot encode spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """The codec error handler: a replacement for the first character at fault, and the position to go on from."""
    assert isinstance(error, UnicodeEncodeError)
    return _ascii_spelling(error.object, error.start), error.start + 1


def _ascii_spelling(text: str, position: int) -> str:
    """A sign in ASCII, a Latin letter without its accent, a lone Greek letter by name, and the rest as an escape."""
    character = text[position]
    if character in _SIGNS:
        return _SIGNS[character]
    letter = _LETTER.fullmatch(unicodedata.name(character, ""))
    if letter and (letter["script"] == "LATIN" or not _is_in_word(text, position)):
        return letter["name"].lower() if letter["case"] == "SMALL" else letter["name"].capitalize()
    return character.encode("ascii", "backslashreplace").decode()


def _is_in_word(text: str, position: int) -> bool:
    before = text[max(position - 1, 0) : position]
    after = text[position + 1 : position + 2]
    return before.isalpha() or after.isalpha()


codecs.register_error(SPELL_OUT, _spell_out)
