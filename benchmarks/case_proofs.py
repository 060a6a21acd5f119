"""Proofs for studies with periods or scenarios on sites, beside the plain model on HiGHS.

IRS_STUDIES=N keeps only the first N studies.
"""

import os
from functools import partial

import numpy as np
from harness import SAME, excess, in_fresh_process, markdown, proved, seconds_text, signed
from plain_cases import on_highs
from tiered_towns import tiered_towns

import irs

KINDS = {"growth": 30, "scenarios": 30, "worst-case": 30, "machines": 120, "everything": 60}  # with their seconds
ABROAD, SECONDS_ABROAD = list(zip(("FR", "PL", "IT", "BR", "JP"), KINDS, strict=True)), 20
SECONDS_OF_HIGHS, GAP = 60, 0.005


def _study(data, name):
    return irs.load(data / "network-design" / f"{name}.irs")


def study_abroad(country, kind, seed=1):
    """Return a study like the one of that name, on the largest towns of another country. All else is invented."""
    tiered, rng = tiered_towns(country, seed=seed), np.random.default_rng(seed)
    customers, rent = dict(tiered.customers), tiered.facilities["fixed_cost"][-1]
    size, total = tiered.customers.rows, tiered.customers["demand"].sum()
    growing = {"customers": customers | {"growth": rng.uniform(-0.02, 0.18, size).round(2)}, "discount_rate": 0.08}
    if kind == "everything":
        periods, scenarios = {"length": [1, 4]}, {"demand_factor": [0.8, 1.25]}
        return tiered.replace(**growing, sourcing="split", periods=periods, scenarios=scenarios)
    depot = {"count": [14], "capacity": [round(0.3 * total)], "fixed_cost": [2 * rent], "open": ["optional"]}
    plain = partial(irs.Instance, sites=tiered.sites, name=f"{kind}-{country.lower()}")
    lossy = {"sourcing": "split", "unserved_cost": round(160 * rent / total * 2)}
    if kind == "growth":
        old = rng.choice(size, 4, replace=False)
        facilities = {axis: [*customers[axis][old], None] for axis in ("lat", "lon")} | {
            "count": [1, 1, 1, 1, 14],
            "capacity": round(total / 3),
            "fixed_cost": (rent * np.append(rng.uniform(2, 4, 4), 2)).round(),
            "closing_cost": [2 * rent] * 4 + [0],
            "opening_cost": [0] * 4 + [4 * rent],
            "open": "optional",
        }
        return plain(**growing, facilities=facilities, periods={"length": [1, 1, 1, 1, 4]}, max_changes=2)
    if kind == "machines":
        machines = {"capacity": np.round([total / 20, total / 8]), "cost": [2 * rent, 4 * rent], "available": [12, 9]}
        more = {"machines": machines, "periods": {"length": [1, 1, 4]}, "budget": 44 * rent}
        return plain(**growing, **lossy, **more, facilities=depot | {"opening_cost": [2 * rent]})
    names = [f"k{k}" for k in range(8 if kind == "scenarios" else 4)]
    demands = {
        "customer": np.tile(customers["id"], len(names)),
        "scenario": np.repeat(names, size),
        "demand": (customers.pop("demand") * rng.lognormal(0, 0.35, (len(names), size))).ravel().round(1),
    }
    scenarios = {"id": names, "transport_factor": np.resize([1, 1.25, 0.85], len(names))}
    more = {"demands": demands, "scenarios": scenarios, "objective": "cost" if kind == "scenarios" else "worst_case"}
    return plain(customers, depot | {"capacity": [round(0.16 * total)]}, **lossy, **more)


def case_proofs(bench):
    """Solve each study by both solvers, on one thread each."""
    studies = [(kind, partial(_study, bench.data, kind), seconds) for kind, seconds in KINDS.items()]
    studies += [(f"{kind}, {land}", partial(study_abroad, land, kind), SECONDS_ABROAD) for land, kind in ABROAD]
    rows = []
    for name, build, seconds in studies[: int(os.environ.get("IRS_STUDIES", len(studies)))]:
        run = bench.solve(build, time_limit=seconds, seed=1, threads=1, bound=True)
        cost, bound, ended = in_fresh_process(on_highs, build, min(seconds, SECONDS_OF_HIGHS))
        assert run.lower_bound <= cost * (1 + SAME) and bound <= run.cost * (1 + SAME), f"they disagree on {name}"
        to_gap = run.time_to(lambda now: now.gap is not None and now.gap <= GAP)
        ours = [f"{run.cost:,.0f}", seconds_text(run.seconds if to_gap is None and run.gap <= GAP else to_gap)]
        gap = "no plan" if cost == np.inf else "optimal" if 1 - bound / cost <= SAME else f"{1 - bound / cost:.3%}"
        theirs = ["-" if cost == np.inf else signed(excess(cost, run.cost)), gap, f"{ended:.1f}"]
        rows.append([name, seconds, *ours, proved(run), f"{run.seconds:.1f}", *theirs])
        print(*rows[-1], flush=True)
    ours = ["Cost", "Gap of 0.5% (s)", "Gap", "Ended (s)"]
    return markdown(["Study", "Limit (s)", *ours, "HiGHS: excess", "Gap", "Ended (s)"], rows)
