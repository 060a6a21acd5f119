"""All the alternatives of a plan with 2,000 customers and 20 facilities, against separate solves of some of them.

IRS_STUDIES=2 runs only the first two studies, and IRS_SAMPLES=3 makes three separate solves for each.
"""

import os
import time
from collections import Counter
from functools import partial

import numpy as np
from harness import excess, in_fresh_process, markdown, signed
from questions import largest_towns

import irs

STUDIES = (("free", 0.3), ("free", 0.9), ("sites", 0.3), ("sites", 0.9))
SITES, PLAN_SECONDS, SEPARATE_SECONDS = 200, 6, 30


def study(data, places, fullness):
    instance = largest_towns(data, fullness)
    if places == "free":
        return instance
    return instance.replace(sites={axis: instance.customers[axis][:SITES] for axis in instance.axes})


def without(instance, facility, radius):
    """Bar a facility as a user would, in the study's own tables."""
    if instance.sites is None:
        circle = {"id": ["barred"], "lat": [facility.lat], "lon": [facility.lon], "radius": [radius], "open": "never"}
        return instance.replace(zones=circle)
    opening = np.where(instance.sites["id"] == facility.site, "never", "optional")
    return instance.replace(sites={**instance.sites, "open": opening})


def _measured(build):
    instance = build()
    plan = irs.solve(instance, time_limit=PLAN_SECONDS, seed=1)
    began = time.monotonic()
    found = irs.alternatives(instance, plan)
    seconds = time.monotonic() - began
    assert all(irs.check(instance, one.plan).ok for one in found.alternatives)
    facilities, behind = {one.id: one for one in plan.facilities}, []
    for one in found.alternatives[::-1][: int(os.environ.get("IRS_SAMPLES", "1"))]:
        separate = irs.solve(without(instance, facilities[one.facility], one.radius), time_limit=SEPARATE_SECONDS)
        assert (one.lower_bound or 0) <= separate.cost.total * (1 + 1e-6)
        behind.append(excess(one.plan.cost.total, separate.cost.total))
    table = found.table()
    verdicts = Counter(table["verdict"])
    told = [verdicts[one] for one in ("better", "toss_up", "unclear", "matters")]
    return [f"{seconds:.1f}", signed(max(behind)), signed(max(table["extra_share"])), *told]


def alternatives(bench):
    rows = []
    for places, fullness in STUDIES[: int(os.environ.get("IRS_STUDIES", len(STUDIES)))]:
        rows.append(
            [places, f"{fullness:.0%}", *in_fresh_process(_measured, partial(study, bench.data, places, fullness))]
        )
        print(*rows[-1], flush=True)
    figures = ["All 20 (s)", "Above a separate solve", "Greatest extra cost"]
    return markdown(["Places", "Full", *figures, "Beat the plan", "Toss-ups", "Too wide to tell", "Matter"], rows)
