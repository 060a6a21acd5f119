"""Open the saved plans of earlier releases, and write them again unchanged."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from dsl.instance import Instance
from dsl.rules.audit import LATER_PARTS, Cost
from dsl.schema.table import Table

_FIRST_RELEASE = "0.1.0"
# The parts of the cost that each earlier release knew, beyond those that every release has.
_KNOWN_PARTS = {_FIRST_RELEASE: (), "0.2.0": ("handling", "inbound", "unserved")}


class FormerIds(NamedTuple):
    """Today's id for each name in a saved plan. A mapping is empty if the plan's names need no change."""

    customers: dict[str, str]
    types: dict[str, str]
    machines: dict[str, str]


def saved_cost(cost: Cost, run: Mapping[str, Any]) -> dict[str, float]:
    """Return a cost as a plan's file holds it. Parts that the plan's release did not know are left out if zero."""
    known = _KNOWN_PARTS.get(str(run.get("version")), LATER_PARTS)
    return {part: value for part, value in asdict(cost).items() if value or part in known or part not in LATER_PARTS}


def former_ids(
    instance: Instance,
    run: Mapping[str, Any],
    customers: Collection[str],
    types: Collection[str],
    machines: Collection[str],
) -> FormerIds:
    """Match a plan's names to the instance's ids. The first release often used row numbers, or another column."""
    is_first = run.get("version") == _FIRST_RELEASE
    renamed_customers = _renamed(instance.customers, customers, is_first)
    if is_first and not renamed_customers:
        renamed_customers = _decoded_wrongly(customers, instance.customers["id"].tolist())
    return FormerIds(
        renamed_customers,
        _renamed(instance.facilities, types, is_first),
        _renamed(instance.machines, machines, is_first),
    )


def was_site_id(sites: Table, name: str) -> bool:
    """Tell whether the first release may have given a site this name."""
    former = sites.source.former_ids
    return sites.source.numbered or (former is not None and name in map(str, former))


def is_former_afloat_warning(note: str) -> bool:
    """Recognise the warning about facilities on the water in a plan that was saved without its findings."""
    return note.endswith("to keep facilities on land")


def _renamed(table: Table | None, names: Collection[str], is_first_release: bool) -> dict[str, str]:
    """Map former ids to today's, if all the names are former ids. Where they could be either, the release decides."""
    if table is None or table.source.former_ids is None:
        return {}
    ids = table["id"].tolist()
    if not is_first_release and set(ids).issuperset(names):
        return {}
    renaming = dict(zip(map(str, table.source.former_ids.tolist()), ids, strict=True))
    return renaming if all(name in renaming for name in names) else {}


def _decoded_wrongly(names: Collection[str], ids: Sequence[str]) -> dict[str, str]:
    """Map names that were read in the wrong code page. They match the ids in order, but for letters beyond ASCII."""
    if len(names) != len(ids):
        return {}
    changed = {name: own for name, own in zip(names, ids, strict=True) if name != own}
    alike = all(name.encode("ascii", "ignore") == own.encode("ascii", "ignore") for name, own in changed.items())
    return changed if alike and not changed.keys() & set(changed.values()) else {}
