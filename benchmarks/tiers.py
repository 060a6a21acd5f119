"""Networks with tiers: proofs on sites beside the plain model on HiGHS, free positions, and 5,000 towns."""

from functools import partial

import instances
from harness import SAME, excess, in_fresh_process, markdown, proved, seconds_text, signed
from plain_tiers import on_highs
from tiered_towns import KINDS, five_thousand_towns, tiered_towns

import irs

SECONDS, SECONDS_ABROAD, SECONDS_FREE_ABROAD, SECONDS_LARGE = 60, 10, 30, 120
ABROAD = list(zip(("FR", "PL", "IT", "BR", "JP", "GB"), 2 * KINDS, strict=True))


def _study(data, name):
    return irs.load(data / "network-design" / f"{name}.irs")


def _free(build):
    return build().replace(sites=None)


def _time_to_cost(run, cost):
    return seconds_text(run.time_to(lambda now: now.cost <= cost * (1 + SAME)))


def _time_to_gap(run, gap):
    return seconds_text(run.time_to(lambda now: now.gap is not None and now.gap <= gap))


def tiers(bench):
    """Solve each network on sites by both solvers, on one thread each."""
    cases = [(kind, partial(_study, bench.data, kind), SECONDS) for kind in KINDS]
    cases += [(f"{kind}, {land}", partial(tiered_towns, land, kind), SECONDS_ABROAD) for land, kind in ABROAD]
    return beside_highs(bench, cases)


def beside_highs(bench, cases):
    """Return the table of both solvers' runs. A case is a name, a function that builds the instance, and seconds."""
    rows = []
    for name, build, seconds in cases:
        run = bench.solve(build, time_limit=seconds, seed=1, threads=1, bound=True)
        cost, bound, found, ended = in_fresh_process(on_highs, build, seconds)
        assert run.lower_bound <= cost * (1 + SAME) and bound <= run.cost * (1 + SAME), (
            f"the solvers disagree on {name}"
        )
        ours = [f"{run.cost:,.0f}", _time_to_cost(run, run.cost), proved(run), f"{run.seconds:.1f}"]
        theirs = ["no plan", "-", "-"]
        if found is not None:
            gap = 1 - bound / cost
            theirs = [signed(excess(cost, run.cost)), seconds_text(found), "optimal" if gap <= SAME else f"{gap:.3%}"]
        rows.append([name, seconds, *ours, f"{run.megabytes:,.0f}", *theirs, f"{ended:.1f}"])
        print(*rows[-1], flush=True)
    ours = ["Cost", "Found (s)", "Gap", "Ended (s)", "Peak MB"]
    return markdown(["Instance", "Limit (s)", *ours, "HiGHS: excess", "Found (s)", "Gap", "Ended (s)"], rows)


def free_tiers(bench):
    """Solve with free positions and a bound. The runs in other countries end at a gap of 3%."""
    known = {case["name"]: case["best_known"] for case in instances.values(bench.data / "network-design/values.csv")}
    cases = [
        (name, partial(_study, bench.data, name), float(known[name]), {"time_limit": SECONDS})
        for name in ("hubs-free", "cross-docks-free")
    ]
    for land, kind in ABROAD[:2]:
        build = partial(tiered_towns, land, kind)
        on_sites, limits = bench.solve(build, time_limit=5, seed=1).cost, {"time_limit": SECONDS_FREE_ABROAD}
        cases.append((f"{kind}-free, {land}", partial(_free, build), on_sites, limits | {"gap": 0.03}))
    rows = []
    for name, build, on_sites, limits in cases:
        run = bench.solve(build, seed=1, bound=True, **limits)
        plan = [f"{run.cost:,.0f}", signed(excess(run.cost, on_sites)), _time_to_cost(run, on_sites * (1 - 2 * SAME))]
        rows.append([name, *plan, _time_to_gap(run, 0.03), proved(run), f"{run.seconds:.1f}", f"{run.megabytes:,.0f}"])
        print(*rows[-1], flush=True)
    plan = ["Cost", "Against sites", "Cheaper (s)"]
    return markdown(["Instance", *plan, "Gap of 3% (s)", "Gap", "Ended (s)", "Peak MB"], rows)


def large_tiers(bench):
    """Solve the network of 5,000 towns."""
    run = bench.solve(five_thousand_towns, time_limit=SECONDS_LARGE, seed=1, bound=True)
    times = [seconds_text(run.time_to(lambda now: True)), _time_to_cost(run, run.cost), _time_to_gap(run, 0.02)]
    row = [run.facilities, f"{run.cost:,.0f}", *times, proved(run), f"{run.megabytes:,.0f}"]
    return markdown(["Open", "Cost", "First plan (s)", "Best plan (s)", "Gap of 2% (s)", "Gap", "Peak MB"], [row])
