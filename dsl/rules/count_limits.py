"""`total_facilities` fixes how many facilities are open in all, and `max_changes` limits how many open or close."""

import math
from collections.abc import Iterator

import numpy as np

from dsl.arrays import Ints
from dsl.findings import Finding
from dsl.instance import Instance, is_existing
from dsl.network import NetworkPlan
from dsl.rules.definition import Feature, RuleDefinition
from dsl.rules.formulation import Changes, Formulation
from dsl.schema.declarations import MAX_FACILITIES, Declarations, Number, Setting
from dsl.timeline import Decisions

_COUNT_LIMIT = Number(math.inf, high=MAX_FACILITIES, whole=True)
_DECLARATIONS = Declarations(
    settings=(
        Setting(
            "total_facilities",
            _COUNT_LIMIT,
            "Facilities in all",
            "Exactly this many facilities are open, existing and new together.",
            unset="any number",
            when_higher="dearer",
        ),
        Setting(
            "max_changes",
            _COUNT_LIMIT,
            "Most changes",
            "At most this many facilities are opened or closed. With periods, it applies in each.",
            unset="no limit",
            when_higher="cheaper",
        ),
    )
)


def count_limits(instance: Instance) -> tuple[Ints, Ints]:
    """Return both settings as rows: weights @ (the number of open facilities of each type) <= limits."""
    every, existing = np.ones(instance.facilities.rows, int), is_existing(instance)
    weights, limits = [], []
    if instance.total_facilities is not None:
        weights += [every, -every]
        limits += [instance.total_facilities, -instance.total_facilities]
    if instance.max_changes is not None:
        weights.append(np.where(existing, -1, 1))
        limits.append(instance.max_changes - instance.facilities["count"][existing].sum())
    return np.array(weights, int).reshape(-1, len(every)), np.array(limits, int)


def formulate(model: Formulation) -> None:
    if (total := model.instance.total_facilities) is not None:
        model.require(model.open_counts.sum() <= total, model.open_counts.sum() >= total)


def formulate_changes(changes: Changes) -> None:
    if (limit := changes.instance.max_changes) is not None:
        existing = is_existing(changes.instance).astype(float)
        opened = (1 - existing[changes.network.openings.types]) @ changes.opened
        changes.require(opened + existing @ changes.closed <= limit)


def check(plan: NetworkPlan) -> Iterator[Finding]:
    instance, opened = plan.instance, plan.open_counts
    if instance.total_facilities not in (None, opened.sum()):
        yield Finding.of("total_facilities", ("total_facilities",), open=opened.sum(), limit=instance.total_facilities)


def check_changes(instance: Instance, decided: Decisions) -> Iterator[Finding]:
    if instance.max_changes is not None and (made := _count(instance, decided)) > instance.max_changes:
        yield Finding.of("max_changes", ("max_changes",), changes=made, limit=instance.max_changes)


def limits_left(instance: Instance, decided: Decisions) -> dict[str, float]:
    return {} if instance.max_changes is None else {"max_changes": instance.max_changes - _count(instance, decided)}


def _count(instance: Instance, decided: Decisions) -> int:
    """Count the new facilities that open and the existing ones that close."""
    existing = is_existing(instance)
    return int(np.count_nonzero(~existing[decided.types]) + decided.closed[existing].sum())


RULE = RuleDefinition(
    declarations=_DECLARATIONS,
    features=(Feature("COUNT_LIMITS", ("total_facilities", "max_changes"), only_restricts=True),),
    formulate=formulate,
    check=check,
    formulate_changes=formulate_changes,
    check_changes=check_changes,
    limits_left=limits_left,
)
