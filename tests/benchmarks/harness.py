"""What the benchmarks share: tables, and a fresh process for each measure of memory."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor


def print_table(rows):
    """Print dictionaries as the rows of a Markdown table, each as soon as it comes."""
    for index, row in enumerate(rows):
        if index == 0:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)
    print()


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_mebibytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def over(cost, best):
    return f"{round(cost / best - 1, 5) + 0.0:.3%}"
