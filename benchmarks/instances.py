"""The benchmark instances, read from a data folder laid out as docs/benchmarks.md describes."""

import csv
from pathlib import Path

import numpy as np

import irs


def values(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def p_median(data, name, on_sites):
    """Capacitated p-median: every weight is 1, and demand only uses capacity."""
    path = data / "p-median" / f"{name}.txt"
    count = int(path.read_text().split()[1])
    x, y, capacity, demand = np.loadtxt(path, skiprows=1).T
    return irs.Instance(
        name=name,
        customers={"x": x, "y": y, "demand": demand, "weight": 1},
        facilities={"id": ["f"], "count": [count], "capacity": [capacity[0]]},
        sites="customers" if on_sites else None,
    )


def p654(data, count):
    x, y, demand = np.loadtxt(data / "weber" / "p654.txt", skiprows=1).T
    return irs.Instance(name=f"p654-{count}", customers={"x": x, "y": y, "demand": demand}, facilities=count)
