import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "docs" / "reproduce_paper.py"


def test_the_script_draws_the_papers_figures_and_meets_its_numbers(data, tmp_path):
    subprocess.run([sys.executable, SCRIPT, data / "netherlands", "--quick", "--out", tmp_path], check=True)
    figures = {"starts", "trips-lost", "subregions", "chance", "reproduction-number", "trade-off", "robustness"}
    assert {path.stem for path in tmp_path.glob("*.png")} == figures
    tables = (tmp_path / "numbers.md").read_text("utf-8").split("\n\n")
    _, agreement, closed = ([line[2:-2].split(" | ") for line in table.splitlines()[2:]] for table in tables)
    assert [min(map(float, row[2:4])) > 0.997 for row in agreement] == [True] * 4
    assert [abs(float(ours) / float(theirs) - 1) < 1e-9 for _, theirs, ours in closed] == [True] * 10
