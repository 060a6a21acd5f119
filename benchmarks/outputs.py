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


def timeline_outputs(bench):
    measured = in_fresh_process(_timeline_seconds)
    rows = [[name, f"{taken:.1f}", f"{size / 1e6:,.1f}"] for name, (taken, size) in measured.items()]
    return markdown(["Output", "Seconds", "MB"], rows)


def _timeline_seconds():
    from irs._report.outputs import Outputs

    outputs, began = Outputs(_plan_with_cases()), time.monotonic()
    size = len(outputs.summary())
    found = {"The summary": (time.monotonic() - began, size)}
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("html", "csv", "geojson", "xlsx", "pdf", "png"):
            path, began = Path(folder, f"m.{kind}"), time.monotonic()
            outputs.save(path)
            found[f".{kind}"] = time.monotonic() - began, path.stat().st_size
    return found


def _plan_with_cases(customers=2000):
    """Make a plan without a search: 12 facilities open at once and one in each period, and four of eight close."""
    from dsl.layout import Places
    from dsl.rules.audit import audit
    from dsl.timeline import Timeline
    from irs._analysis.cases import kept
    from irs._api.outcome import result_of

    rng = np.random.default_rng(0)
    lat, lon, demand = rng.uniform(44, 50, customers), rng.uniform(-1, 7, customers), rng.integers(1, 100, customers)
    old = {"id": [f"old{k}" for k in range(8)], "lat": lat[:8], "lon": lon[:8], "capacity": 1.5 * demand.sum() / 8}
    new = {"id": ["new"], "count": 22, "opening_cost": 2e5}
    instance = irs.Instance(
        {"lat": lat, "lon": lon, "demand": demand, "growth": rng.uniform(0, 0.08, customers)},
        [one | {"fixed_cost": 1e5, "open": "optional"} for one in (old, new)],
        sites={"lat": lat[8:30], "lon": lon[8:30]},
        periods={"id": [str(2030 + k) for k in range(10)]},
        scenarios={"id": [f"s{k}" for k in range(10)], "demand_factor": np.linspace(0.8, 1.25, 10)},
        discount_rate="8%",
    )
    types = np.arange(30).clip(max=8)
    places = Places.given(instance, types)
    places[8:] = Places.of_sites(instance)
    is_open = np.arange(10)[:, None] >= np.arange(-20, 10)
    is_open[3:, :4] = False
    layout = kept(instance, Timeline.numbered(instance, types, places, is_open, np.zeros((10, 30, 0), int)))
    return result_of(instance, layout, audit(instance, layout).cost)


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
