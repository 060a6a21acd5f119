"""Sweeps of a service level, of the seed and of the method."""

from dataclasses import replace

import numpy as np
import pytest

import irs
from irs._cli.cases import _counts, _listed
from irs._report.outputs import Outputs

# One facility on a site. The cheapest site, at 0, is within 5 of one customer; the one at 15 is of two, for 70 more.
LINE = irs.Instance(
    {"x": [0, 10, 20], "y": 0, "weight": [9, 1, 1]},
    1,
    sites={"x": [0, 15], "y": 0},
    service={"within": 5, "share": 0.3},
)
SCATTERED = irs.Instance(dict(zip("xy", np.random.default_rng(1).uniform(0, 99, (2, 120)), strict=True)), 17)


def test_each_further_point_is_priced_from_the_next_looser_case():
    done = irs.sweep(LINE, service=[0.6, 0.2, 0.3, 0.9], time_limit=60, threads=1)
    table = done.table()
    assert table["total"] == [145, 30, 30, None]
    assert table["step_cost"] == [pytest.approx(115 / 30), None, 0, None]
    assert table["step_is_clear"] == [True, None, True, None]
    assert "Each further point costs from 0" in Outputs(done).summary()
    assert "too wide" not in Outputs(done).summary()


def test_a_step_within_the_gaps_is_called_too_wide_to_tell():
    done = irs.sweep(LINE, service=[0.3, 0.6], iterations=5, bound=True, threads=1)
    loose = replace(done, results=(done[0], replace(done[1], lower_bound=60.0, gap=1 - 60 / 145)))
    assert (loose.table()["step_least"][1], loose.table()["step_most"][1]) == pytest.approx((1, 115 / 30), rel=1e-5)
    assert "too wide to tell what each further point costs on the way to service 60%" in Outputs(loose).summary()
    assert "wide_gaps" in [one["kind"] for one in loose.describe()["findings"]]


def test_the_reach_of_one_band_among_several_is_varied():
    two = LINE.replace(service={"within": [99, 5], "share": [1, 0.6]})
    done = irs.sweep(two, service_within=[5, 10], band=2, iterations=5, threads=1)
    assert (done.table()["total"], done.table()["step_cost"]) == ([145, 30], [23, None])
    with pytest.raises(irs.InputError, match="2 is 60% of demand within 5"):
        irs.sweep(two, service=[0.5])
    with pytest.raises(irs.InputError, match="has no minutes to vary"):
        irs.sweep(LINE, service_minutes=[5])


def test_seeds_are_solved_apart_and_reported_as_a_spread():
    done = irs.sweep(SCATTERED, seed=range(3), iterations=0, threads=1)
    alone = [irs.solve(SCATTERED, seed=seed, iterations=0, threads=1).cost.total for seed in range(3)]
    assert [one.cost.total for one in done] == alone
    assert len(set(alone)) > 1
    summary = Outputs(done).summary()
    assert f"a spread of {100 * (max(alone) / min(alone) - 1):.2g}%" in summary
    assert "cheapest" not in summary


def test_methods_vary_and_the_papers_parameters_go_to_its_methods():
    done = irs.sweep(LINE, method=["auto", "irs1"], seed=4, pn=2, iterations=1, threads=1)
    assert [(one.run["method"], one.run["seed"]) for one in done] == [("auto", 4), ("irs1", 4)]
    assert "Over the methods, the cost is 30 in every plan." in Outputs(done).summary()


def test_one_cheapest_count_is_marked_among_all_the_seeds():
    instance = irs.Instance({"x": [0, 1, 50, 51], "y": 0}, {"count": [1], "fixed_cost": 10})
    table = irs.sweep(instance, [1, 2, 3], seed=[1, 2], iterations=1, threads=1).table()
    assert [count for count, marked in zip(table["count"], table["cheapest"], strict=True) if marked] == [2]


def test_the_flags_take_steps_and_times():
    assert _counts("10..30:10,45") == [10, 20, 30, 45]
    assert _listed("service_minutes", "1h30..2.5h:30min,200") == [90, 120, 150, 200]
    with pytest.raises(irs.InputError, match="rising counts"):
        _counts("10..30:0")
