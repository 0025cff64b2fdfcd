"""Runs the named benchmarks, or all of them, each in a process of its own. docs/benchmarks.md holds the tables."""

import subprocess
import sys
from pathlib import Path

# The benchmarks are in the folders. What they share is beside this file.
FOLDERS = {path.stem: path.parent.name for path in Path(__file__).parent.glob("*/[!_]*.py")}
NAMES = sorted(FOLDERS)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"unknown benchmarks {sorted(unknown)}; there are {NAMES}")
    for name in sys.argv[1:] or ["solve", *(name for name in NAMES if name != "solve")]:
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, "-m", f"tests.benchmarks.{FOLDERS[name]}.{name}"], check=True)
