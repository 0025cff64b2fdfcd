import io
import sys

import pytest

import regionopt as ro
from regionopt.cli import main
from regionopt.support.encoding import encodable


def printed(encoding, action):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        action()
    stream.flush()
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("utf-8", "2γ* − ε × Σ ≤ Łódź, Κως"),
        ("cp1252", r"2gamma* - epsilon × Sigma <= Lódz, \u039a\u03c9\u03c2"),
        ("ascii", r"2gamma* - epsilon x Sigma <= Lodz, \u039a\u03c9\u03c2"),
    ],
)
def test_only_what_the_encoding_lacks_is_spelled_out(encoding, expected):
    assert printed(encoding, lambda: print(encodable("2γ* − ε × Σ ≤ Łódź, Κως"))) == f"{expected}\n"


def test_results_print_on_cp1252_with_their_columns_in_line():
    problem = ro.Problem(ro.instances.demo(areas=8))
    assert "at gamma = " in printed("cp1252", lambda: print(ro.solve(problem)))
    sentence, _, _, *table, _, _note = printed("cp1252", lambda: print(ro.sweep(problem))).splitlines()
    assert "for eta from" in sentence
    assert len(set(map(len, table))) == 1


def test_the_command_and_its_help_spell_gamma():
    def commands():
        assert main(["evaluate", "--division", "province"]) == 0
        with pytest.raises(SystemExit):
            main(["solve", "--help"])

    text = printed("cp1252", commands)
    assert "at gamma = " in text
    assert "multiple of gamma*" in " ".join(text.split())
    assert "\\u" not in text
