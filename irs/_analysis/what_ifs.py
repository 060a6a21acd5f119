"""What a sweep can vary: the instance of each case, and which cases are neighbours."""

import math
from collections.abc import Iterable, Mapping
from itertools import islice, product
from typing import Any

import numpy as np

from dsl.declarations import NUMBERS, SETTING_CHECKS, SETTINGS
from dsl.errors import InputError, listing, quote, suggestion
from dsl.instance import Instance, is_existing, tiers_of
from dsl.rules.service_bands import every_band
from dsl.schema.declarations import Number
from dsl.schema.ids import match_ids
from dsl.schema.table import Table
from dsl.schema.values import SOLVER_OPTIONS, Check, number
from irs._io.plans.sweep import COUNT, OF_BAND, SEARCH

MAX_CASES = 1000
_OF_INSTANCE = tuple(name for name, setting in SETTINGS.items() if setting.when_higher)
# A higher value of these can only make the best plan cheaper. With any other setting, it can make it dearer.
_LOOSER_WHEN_HIGHER = (
    *(COUNT, "capacity", "service_within", "service_minutes"),
    *(name for name in _OF_INSTANCE if SETTINGS[name].when_higher == "cheaper"),
)
_COLUMNS = ("capacity", "fixed_cost", "min_load", "handling_cost", "opening_cost", "inventory_cost")
OF_TYPE = {COUNT: "count"} | {name: name for name in _COLUMNS}
VARIABLE: dict[str, Check] = {
    **{name: SETTING_CHECKS[name] for name in _OF_INSTANCE},
    **{name: number(NUMBERS["facilities"][column]) for name, column in OF_TYPE.items()},
    "service": number(Number(high=1)),
    "service_within": number(Number()),
    "service_minutes": number(Number()),
    **{name: SOLVER_OPTIONS[name] for name in SEARCH},
}

Settings = dict[str, Any]


def combinations(values: Mapping[str, Any]) -> list[Settings]:
    """Return every combination of the settings' values, the count first and the seed last. None is no limit."""
    lists = {}
    for name in sorted(values, key=lambda name: (name != COUNT, name in SEARCH, name == "seed")):
        if name not in VARIABLE:
            raise InputError(f"a sweep cannot vary {quote(name)}", hint=suggestion(name, VARIABLE))
        if isinstance(values[name], str) or not isinstance(values[name], Iterable):
            example = "counts such as range(3, 13)" if name == COUNT else "a list of values"
            raise InputError(f"{name} must be {example}, not {quote(values[name])}")
        given = islice(values[name], MAX_CASES + 1)
        lists[name] = [VARIABLE[name](name, math.inf if one is None else one) for one in given]
    if not lists:
        raise InputError("a sweep needs something to vary", hint="give facilities, or a setting such as max_distance")
    if not 0 < math.prod(map(len, lists.values())) <= MAX_CASES:
        raise InputError(f"a sweep takes 1 to {MAX_CASES:,} {'counts' if list(lists) == [COUNT] else 'runs'}")
    return [dict(zip(lists, chosen, strict=True)) for chosen in product(*lists.values())]


def with_settings(instance: Instance, settings: Settings, vary: str | None, band: int | None = None) -> Instance:
    """Return the instance of one case. `vary` names the facility type that changes, and `band` the row of `service`."""
    changes = {name: value for name, value in settings.items() if name in _OF_INSTANCE}
    if columns := {OF_TYPE[name]: value for name, value in settings.items() if name in OF_TYPE}:
        changes["facilities"] = facilities_with(instance, varied_row(instance, vary), columns)
    if columns := {OF_BAND[name]: value for name, value in settings.items() if name in OF_BAND}:
        changes["service"] = _service_with(instance, band, columns)
    elif band is not None:
        raise InputError("a band is named, and nothing varies it", hint=f"vary one of {', '.join(OF_BAND)}")
    return instance.replace(**changes)


def _service_with(instance: Instance, band: int | None, values: Mapping[str, float]) -> Table:
    """Return the table `service` with some values of one band changed. The bands are numbered from 1."""
    if (table := instance.service) is None:
        raise InputError("to vary service, there must be one band or more", hint="as --service 300:80%")
    if band is None and table.rows > 1:
        choices = "; ".join(f"{k} is {one}" for k, one in enumerate(every_band(instance), 1))
        raise InputError(f"which service band should change? {choices}", hint="add --band N, or in Python band=N")
    row = 0 if band is None else number(Number(low=1, high=table.rows, whole=True))("band", band) - 1
    changed = {}
    for column, value in values.items():
        if column not in table or np.isnan(table[column][row]):
            other = "service_minutes" if column == "within" else "service_within"
            raise InputError(f"the band of {every_band(instance)[row]} has no {column} to vary", hint=f"vary {other}")
        changed[column] = np.where(np.arange(table.rows) == row, value, table[column])
    return table.changed(changed)


def facilities_with(instance: Instance, row: int, values: Mapping[str, Any]) -> Table:
    """Return the table of facilities with some values of one type changed."""
    table = {name: np.array(column) for name, column in instance.facilities.items()}
    for column, value in values.items():
        blank = math.nan if column == "inventory_cost" else 0.0
        table.setdefault(column, np.full(instance.facilities.rows, blank))[row] = value
    return instance.facilities.changed(table)


def varied_row(instance: Instance, vary: str | None) -> int:
    """Return the row of the facility type that is to change: the one that is named, or else the only new one.

    If `vary` names a tier, only the types of that tier are looked at.
    """
    ids, rows = instance.facilities["id"].tolist(), np.arange(instance.facilities.rows)
    if vary in ids:
        return int(ids.index(vary))
    if vary is not None:
        tiers = tiers_of(instance)
        names = list(tiers.names) if tiers else []
        if tiers is None or (tier := match_ids([vary], names)[0]) < 0:
            raise InputError(f"there is no facility type {quote(vary)}", hint=suggestion(vary, [*ids, *names]))
        rows = rows[tiers.of_type == tier]
    movable = rows[~is_existing(instance)[rows]]
    if len(movable) != 1:
        choices = listing(ids[row] for row in (movable if len(movable) else rows))
        hint = "name one with --vary TYPE, or in Python with vary="
        raise InputError(f"which facility type should change: {choices}?", hint=hint)
    return int(movable[0])


def looseness(settings: Settings) -> tuple[float, ...]:
    """Return a key that sorts the cases from the most constrained or dearest to the least."""
    of_problem = {name: value for name, value in settings.items() if name not in SEARCH}
    return tuple(value if name in _LOOSER_WHEN_HIGHER else -value for name, value in of_problem.items())


def neighbours(cases: list[Settings]) -> list[list[int]]:
    """Return for each case the cases that are one step away in one setting.

    Cases with another seed or method are never neighbours, as sharing their plans would hide how they differ.
    """
    ranks = np.column_stack([np.unique([case[name] for case in cases], return_inverse=True)[1] for name in cases[0]])
    ranks[:, np.isin(list(cases[0]), SEARCH)] *= 2
    return [
        np.flatnonzero((np.abs(ranks - own).sum(axis=1) <= 1) & (np.arange(len(cases)) != k)).tolist()
        for k, own in enumerate(ranks)
    ]
