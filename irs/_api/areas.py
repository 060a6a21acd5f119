"""`search_areas`: where each free facility of a plan may stand for a little extra cost."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

from dsl.cases import cases_of
from dsl.errors import InputError, quote
from dsl.instance import Instance, is_existing
from dsl.layout import Layout, facility_ids
from dsl.rules.audit import audit
from dsl.schema.values import SOLVER_OPTIONS, checked
from irs._analysis.allocation import answered
from irs._analysis.alternatives import all_facilities
from irs._analysis.areas.baseline import Baseline
from irs._analysis.areas.survey import survey
from irs._analysis.places import facility_named
from irs._api.compare import Plan
from irs._api.questions import as_list, base_plan
from irs._api.result import SearchAreas
from irs._solve.runtime.remote import available_cores

_MOST_LEVELS, _MOST_FACILITIES = 10, 500
_SECONDS = 60.0
_MOST_CUSTOMERS = 500_000  # in all cases together


def search_areas(
    instance: Instance,
    plan: Plan,
    *,
    levels: Iterable[float | str] | float | str = (0.005, 0.01),
    only: Iterable[Any] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
) -> SearchAreas:
    """Find where each free facility, or each that `only` names, may stand for some `levels` of extra total cost.

    The other facilities stay, and the customers are allocated afresh. A level is a share, such as 0.01 or "1%".
    `time_limit` is in seconds, by default 60, for the trial allocations of all the facilities together.
    """
    _, base, layout = base_plan(instance, plan)
    shares, names = _shares(levels), _free_facilities(instance, layout, only)
    if (customers := instance.customers.rows * (len(cases_of(instance)) or 1)) > _MOST_CUSTOMERS:
        message = f"search areas take up to {_MOST_CUSTOMERS:,} customers in all cases together, not {customers:,}"
        raise InputError(message, hint="join the customers by town or postcode")
    if base.status != "feasible":
        broken = audit(instance, layout).violations[0]
        raise InputError(f"search areas need a plan that keeps every rule, and in this one {broken}")
    assert base.cost is not None
    threads = available_cores() if threads is None else checked("threads", threads, SOLVER_OPTIONS, "option")
    seconds = _SECONDS if time_limit is None else checked("time_limit", time_limit, SOLVER_OPTIONS, "option")
    seconds /= math.ceil(len(names) / threads)
    baseline = Baseline.of(instance, layout)
    jobs = [partial(survey, baseline, base.cost.total, name, shares, seconds) for name in names]
    return SearchAreas(base, shares, tuple(answered(jobs, threads)))


def _shares(levels: Any) -> tuple[float, ...]:
    """Read the levels, which are numbers or texts, or one text with commas, and sort them."""
    listed = levels.split(",") if isinstance(levels, str) else as_list("levels", levels)
    shares = sorted({SOLVER_OPTIONS["gap"]("a level", one) for one in listed})
    if not 0 < len(shares) <= _MOST_LEVELS or shares[0] <= 0:
        raise InputError(f"search areas take 1 to {_MOST_LEVELS} levels, each above 0", hint="such as 0.5% and 1%")
    return tuple(shares)


def _free_facilities(instance: Instance, plan: Layout, only: Iterable[Any] | None) -> list[str]:
    """Return the ids of the facilities that are to have search areas."""
    ordinary, every = all_facilities(instance, plan)
    ids, is_free = facility_ids(instance, every), ~is_existing(instance)[every.types]
    hint = "irs alternatives, or irs.alternatives in Python, says what would replace each facility and at what cost"
    if instance.sites is not None or not is_free.any():
        why = "this plan opens none" if not is_free.any() else "in this study they stand on sites"
        raise InputError(f"search areas are for facilities at free positions, and {why}", hint=hint)
    asked = (
        is_free.nonzero()[0] if only is None else [facility_named(ordinary, every, k) for k in as_list("only", only)]
    )
    if existing := [ids[k] for k in asked if not is_free[k]]:
        raise InputError(f"{quote(existing[0])} is an existing facility, which has no search area", hint=hint)
    if not 0 < len(asked) <= _MOST_FACILITIES:
        message = f"search areas take 1 to {_MOST_FACILITIES:,} facilities, not {len(asked):,}"
        raise InputError(message, hint="name some with --only ID, or in Python with only=")
    return list(dict.fromkeys(ids[k] for k in asked))
