"""Time and memory to read two million flow rows, each format in a process of its own."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from regionopt import Problem, instances, read_country
from tests.benchmarks.harness import in_fresh_process, peak_mebibytes, print_table
from tests.benchmarks.yardstick import plain_seconds

ROWS = 2_000_000
AREAS = 30_000
FORMATS = {
    "CSV": ("flows.csv", lambda flows, path: flows.to_csv(path, index=False)),
    "gzipped CSV": ("flows.csv.gz", lambda flows, path: flows.to_csv(path, index=False, compression=FAST_GZIP)),
    "UTF-16, semicolons, decimal commas": (
        "flows.txt",
        lambda flows, path: flows.to_csv(path, index=False, sep=";", decimal=",", encoding="utf-16"),
    ),
    "CSV with a date column": (
        "dated.csv",
        lambda flows, path: flows.assign(date=np.resize(DAYS, ROWS)).to_csv(path, index=False),
    ),
    "Parquet": ("flows.parquet", lambda flows, path: flows.to_parquet(path)),
}
FAST_GZIP = {"method": "gzip", "compresslevel": 1}
DAYS = pd.date_range("2020-03-01", periods=7).astype(str).to_numpy()


def write_files(folder):
    """Nearly every number differs from the others, which is the slowest case."""
    random = np.random.default_rng(0)
    ids = np.array([f"{number:06}" for number in range(AREAS)], dtype=object)
    pd.DataFrame({"id": ids, "population": 10_000}).to_csv(folder / "areas.csv", index=False)
    origins, destinations = ids[random.integers(AREAS, size=(2, ROWS))]
    flows = pd.DataFrame(
        {"origin": origins, "destination": destinations, "trips": random.uniform(0, 99, ROWS).round(6)}
    )
    for name, write in FORMATS.values():
        write(flows, folder / name)


def measure(folder, name):
    start = time.process_time()
    read_country(areas=folder / "areas.csv", flows=folder / name)
    return time.process_time() - start, peak_mebibytes()


def readings():
    yardstick = plain_seconds(Problem(instances.demo()))
    with tempfile.TemporaryDirectory() as folder:
        in_fresh_process(write_files, Path(folder))
        for title, (name, _) in FORMATS.items():
            seconds, peak = in_fresh_process(measure, Path(folder), name)
            yield {
                "two million flow rows": title,
                "CPU seconds": f"{seconds:.1f}",
                "plain simulations of the demo": f"{seconds / yardstick:,.0f}",
                "peak MiB": f"{peak:,.0f}",
            }


if __name__ == "__main__":
    print_table(readings())
