"""Text for output whose encoding lacks some characters, as cp1252 lacks γ."""

import codecs
import re
import sys
import unicodedata

# The name of a codec error handler, for ``errors=``.
SPELL_OUT = "regionopt.spell_out"

_SIGNS = dict(zip("×·−–—≤≥…’∞±²", ["x", "*", "-", "-", "-", "<=", ">=", "...", "'", "inf", "+/-", "^2"], strict=True))
_LETTER = re.compile(r"(GREEK|LATIN) (SMALL|CAPITAL) LETTER (\w+)(?: WITH .*)?")


def encodable(text: str) -> str:
    """``text``, with what standard output cannot encode spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def echo(text: str) -> None:
    """Print ``text``, whatever the encoding."""
    print(encodable(text), flush=True)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """A sign in ASCII, a Latin letter without its accent, a lone Greek letter by name, and the rest as an escape."""
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    alone = not any(map(str.isalpha, text[max(at - 1, 0) : at] + text[at + 1 : at + 2]))
    letter = _LETTER.fullmatch(unicodedata.name(text[at], ""))
    if letter and (alone or letter[1] == "LATIN"):
        return letter[3].lower() if letter[2] == "SMALL" else letter[3].capitalize(), at + 1
    return _SIGNS.get(text[at]) or text[at].encode("ascii", "backslashreplace").decode(), at + 1


codecs.register_error(SPELL_OUT, _spell_out)
