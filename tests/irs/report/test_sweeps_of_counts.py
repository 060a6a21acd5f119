"""The chart of cost against the number of facilities, and sweeps of studies with periods or scenarios."""

import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import openpyxl
import pytest
from horizons import HorizonStudy

import irs
from irs._report.figures.sweep_counts import flat_part
from irs._report.outputs import Outputs

# Each further facility saves 400, 100, 99 and 10 of transport, as it takes one more of the small customers.
TOWNS = {"x": [0, 400, -100, 0, 0], "y": [0, 0, 0, 99, -10], "demand": [10, 1, 1, 1, 1]}


def counted(fixed_cost=100, **more):
    instance = irs.Instance(TOWNS, {"id": ["f"], "fixed_cost": fixed_cost}, sites="customers", **more)
    return irs.sweep(instance, range(1, 6), gap=0, threads=1)


def test_the_flat_part_is_marked_and_put_into_words():
    runs = counted()
    table = runs.table()
    assert table["total"] == pytest.approx([709, 409, 409, 410, 500])
    assert table["flat"] == [False, True, True, True, False]
    within = table["within"][0]
    lengths = [run.assignment_table()["distance"] for run in runs]
    shares = [
        sum(size for size, way in zip(TOWNS["demand"], own, strict=True) if way <= within) / 14 for own in lengths
    ]
    assert table["share_within"] == pytest.approx(shares) and shares[0] < shares[-1]
    words = "The curve is flat from 2 to 4 facilities: each costs within 1% of the least. Over that range, "
    assert words in Outputs(runs).summary() and runs.describe()["lead"][1].startswith(words)


def test_the_flat_part_ends_at_a_dearer_run_or_one_without_a_plan():
    assert flat_part(range(6), [100.5, 102, 100, 101, None, 100], 2) == [2, 3]


def test_a_curve_without_a_flat_part_says_so_unless_the_gaps_are_wide():
    runs = counted(fixed_cost=200)
    assert "flat" not in runs.table() and "The curve has no flat part" in Outputs(runs).summary()
    unsure = replace(runs, results=tuple(replace(run, lower_bound=0.0) for run in runs))
    assert "too wide to tell whether the curve is flat with 1 facility, 3 facilities" in Outputs(unsure).summary()


def test_bands_are_the_service_level_where_there_are_any():
    table = counted(service={"within": [50], "share": [0.1]}).table()
    assert "share_within" not in table and table["service_1"][0] == pytest.approx(11 / 14)


@pytest.mark.slow
def test_the_picture_and_the_workbook_stack_the_parts():
    facilities = {"id": ["f"], "fixed_cost": 95, "inventory_cost": 6}
    runs = irs.sweep(irs.Instance(TOWNS, facilities, sites="customers"), range(1, 5), gap=0, threads=1)
    [ax] = runs.plot().axes
    assert [bars.get_label() for bars in ax.containers] == ["transport", "fixed", "inventory"]
    assert [bar.get_y() + bar.get_height() for bar in ax.containers[-1]] == pytest.approx(runs.table()["total"])
    for suffix in ("xlsx", "pdf", "svg"):
        runs.save(f"runs.{suffix}")
    chart = zipfile.ZipFile("runs.xlsx").read("xl/charts/chart1.xml").decode()
    assert all(words in chart for words in ('"stacked"', "Inventory", "Demand within", ">flat<"))
    assert openpyxl.load_workbook("runs.xlsx").sheetnames[0] == "Overview"  # it fails if a chart lacks an axis


def test_the_runs_are_set_against_today():
    facilities = [{"id": ["old"], "x": [0], "y": [0], "fixed_cost": [50]}, {"id": ["f"], "fixed_cost": [100]}]
    instance = irs.Instance(TOWNS | {"served_from": "old"}, facilities, sites="customers", max_distance=300)
    runs = irs.sweep(instance, range(1, 4), gap=0, threads=1)
    flat, today = runs.describe()["lead"][1:]
    assert flat.startswith("The curve is flat from 2 to 4 facilities (f: 1 to 3):")
    assert today == "Today's network has 1 facility and costs 659. It breaks rules that the runs keep."
    assert today in Outputs(runs).summary()


@pytest.mark.parametrize(("seed", "title"), [(0, "Present value"), (2, "present value"), (1, "cost")])
def test_each_run_of_a_study_with_cases_has_its_optimum(seed, title):
    study = HorizonStudy(seed)
    name, values = ("discount_rate", [0, 0.3]) if study.has_periods else ("budget", [60, 500])
    with ThreadPoolExecutor(1) as pool:
        runs = irs.sweep(study.instance(), set={name: values}, gap=0, threads=1, executor=pool if seed else None)
    for value, run, opened in zip(values, runs, runs.table()["open"], strict=True):
        setattr(study, "rate" if study.has_periods else "budget", value)
        assert (run.cost.total if run.cost else float("inf")) == pytest.approx(study.optimum())
        assert not run.cost or (irs.check(run.instance, run).ok and opened == len(run.cases[-1].facilities))
        assert all(case.instance for case in run.cases)
    summary = Outputs(runs).summary()
    assert title in summary.splitlines()[0] and "Each total is the " in summary
    runs.save("runs.html")


def test_a_plan_with_cases_is_carried_to_a_run_that_found_none(monkeypatch):
    from irs._api import sweep

    study, solve = HorizonStudy(0), sweep.solve_with

    def failing_without_discount(instance, *arguments):
        result = solve(instance, *arguments)
        return result if instance.discount_rate else irs.Result(status="unknown", run=result.run)

    monkeypatch.setattr(sweep, "solve_with", failing_without_discount)
    plain, discounted = irs.sweep(study.instance(), discount_rate=[0, 0.1], gap=0, threads=1)
    assert irs.check(plain.instance, plain).ok and plain.cost.total > discounted.cost.total
    assert plain.lower_bound is None
