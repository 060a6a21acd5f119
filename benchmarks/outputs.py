"""What the outputs cost: large files, and the map beneath a plan."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from harness import in_fresh_process, markdown
from instances import clustered

import irs

SIZE, COUNT = 1_000_000, 50
AREAS = {"A city": (48.7, 49, 2.1, 2.6), "A country": (43, 51, -4, 8), "A continent": (25, 49, -124, -68)}
AREAS["The world"] = -45, 65, -130, 175


def large_outputs(bench):
    seconds = in_fresh_process(_writing_seconds)
    rows = [[name, f"{taken:.1f}", f"{size / 1e6:,.0f}"] for name, (taken, size) in seconds.items()]
    whole, searched = in_fresh_process(_command_seconds)
    command = f"`--time-limit 40 --out m.xlsx --out m.html` takes {whole:.0f} s, and searches until {searched:.0f} s."
    return markdown(["Output", "Seconds", "MB"], rows, command)


def _writing_seconds():
    result, found = irs.solve(clustered(SIZE, COUNT, recipe=None), iterations=0), {}
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("json", "html", "csv", "xlsx", "png"):
            path, began = Path(folder, f"m.{kind}"), time.monotonic()
            result.save(path)
            found[f".{kind}"] = time.monotonic() - began, path.stat().st_size
    return found


def _command_seconds():
    customers = clustered(SIZE, 1, recipe=None).customers
    with tempfile.TemporaryDirectory() as folder:
        table = np.column_stack([np.arange(SIZE), customers.coordinates, customers["demand"]])
        np.savetxt(Path(folder, "m.csv"), table, "c%d,%.6f,%.6f,%.3f", header="id,x,y,demand", comments="")
        words = f"solve m.csv --facilities {COUNT} --time-limit 40 --out m.xlsx --out m.html --json".split()
        began = time.monotonic()
        done = subprocess.run([sys.executable, "-m", "irs", *words], cwd=folder, check=True, stdout=subprocess.PIPE)
        return time.monotonic() - began, json.loads(done.stdout)["run"]["seconds"]


def maps(bench):
    rows = []
    for name, area in AREAS.items():
        runs = [in_fresh_process(_added_by_the_globe, area) for _ in range(5)]
        rows.append([name, *(f"{median(column):.2f}" for column in zip(*runs, strict=True))])
    root = Path(irs.__file__).parents[1]
    installed = sum(
        (root / name).stat().st_size for name in ("irs/_geo/outlines/outlines.npz", "irs/_geo/towns/gazetteer.npz")
    )
    headings = [
        "Area",
        "Naming and the test for water (s)",
        "Outlines and towns in the page (s)",
        "Added to the page (MB)",
    ]
    return markdown(headings, rows, f"The two tables add {installed / 1e6:.1f} MB to the install.")


def _added_by_the_globe(area):
    """Imports and the reading of both tables count."""
    from irs._io.plans.places import located
    from irs._report.maps.projection import Projection

    coordinates = np.random.default_rng(0).uniform(area[::2], area[1::2], (300, 2))
    instance = irs.Instance({"lat": coordinates[:, 0], "lon": coordinates[:, 1]}, 10)
    facilities = [irs.Facility(id=str(k), type="facility", lat=a, lon=b) for k, (a, b) in enumerate(coordinates[:10])]
    plan, projection = irs.Result(status="feasible", facilities=facilities), Projection.fitting(coordinates)
    points, began = projection.points(coordinates), time.monotonic()
    located(plan, instance)
    named = time.monotonic()
    from irs._report.maps.backdrop import Backdrop
    from irs._report.pages.data import backdrop_data

    text = json.dumps(backdrop_data(Backdrop.around(projection, points.min(axis=0), points.max(axis=0)), 4))
    return named - began, time.monotonic() - named, len(text) / 1e6
