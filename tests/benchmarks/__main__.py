"""Runs the named benchmarks, or all of them, each in a process of its own. docs/benchmarks.md holds the tables."""

import subprocess
import sys
from pathlib import Path

HELPERS = {"__init__", "__main__", "cases", "harness", "series", "yardstick"}
NAMES = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if path.stem not in HELPERS)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"unknown benchmarks {sorted(unknown)}; there are {NAMES}")
    for name in sys.argv[1:] or ["solve", *(name for name in NAMES if name != "solve")]:
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)
