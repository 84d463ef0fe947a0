"""Time and memory of `read_tables`, for two networks ten times apart in size.

Run `python benchmarks/reading.py`. Time is processor time. Memory is the peak that Python and
NumPy allocate, taken in a second reading because tracing slows the first down.
"""

import argparse
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from ioa.facility import Network, generate, read_tables

SIZES = ((100, 1000), (300, 3300))
FORMS = ("csv-list", "csv-matrix", "csv-distances", "xlsx-matrix")


def write(network: Network, form: str, folder: Path) -> Path:
    """Save the network's tables in one of `FORMS`, and return the path to read."""
    sites = pd.DataFrame(network.site_xy, [f"S{name}" for name in network.sites], ["x", "y"])
    sites = sites.assign(capacity=network.capacity, fixed_cost=network.fixed_cost)
    customers = pd.DataFrame(network.customer_xy, [f"C{n}" for n in network.customers], ["x", "y"])
    customers = customers.assign(demand=network.demand)
    tables = {"sites": sites.rename_axis("name"), "customers": customers.rename_axis("name")}
    matrix = pd.DataFrame(network.unit_cost, sites.index, customers.index)
    if form.endswith("matrix"):
        tables["costs"] = matrix
    elif form.endswith("list"):
        tables["costs"] = matrix.stack().rename_axis(["site", "customer"]).to_frame("unit_cost")
    if form.startswith("csv"):
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv")
        return folder
    with pd.ExcelWriter(folder / "network.xlsx") as book:
        for name, table in tables.items():
            table.to_excel(book, sheet_name=name)
    return folder / "network.xlsx"


def measure(network: Network, form: str) -> tuple[float, float]:
    """Seconds and peak bytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = write(network, form, Path(folder))
        start = time.process_time()
        copy = read_tables(path)
        seconds = time.process_time() - start
        if not form.endswith("distances"):
            np.testing.assert_allclose(copy.unit_cost, network.unit_cost)
        tracemalloc.start()
        read_tables(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return seconds, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    print("form           sites x customers  seconds      MB  µs/pair  bytes/pair")
    for form in parser.parse_args().forms:
        for n, m in SIZES:
            seconds, peak = measure(generate("2", 0, n, m), form)
            print(
                f"{form:<14} {n:>5} x {m:<9} {seconds:8.2f} {peak / 1e6:7.1f} "
                f"{1e6 * seconds / (n * m):8.1f} {peak / (n * m):11.0f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
