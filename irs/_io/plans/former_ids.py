"""Plans of the first release name things by the ids that it read: often row numbers, and not a file's own."""

from collections.abc import Collection
from dataclasses import replace

from dsl.instance import Instance
from dsl.schema.table import Table
from irs._io.plans.plan import FIRST_RELEASE, PlanRecord


def under_current_ids(instance: Instance, plan: PlanRecord) -> PlanRecord:
    old = plan.run.get("version") == FIRST_RELEASE
    customers = _renaming(instance.customers, plan.assignment, old) or _unscrambling(instance.customers, plan, old)
    types = _renaming(instance.facilities, {one.type for one in plan.facilities}, old)
    machines = _renaming(instance.machines, {name for one in plan.facilities for name in one.machines}, old)
    if not (customers or types or machines):
        return plan
    return replace(
        plan,
        assignment={customers.get(name, name): served_by for name, served_by in plan.assignment.items()},
        facilities=[
            replace(
                one,
                type=types.get(one.type, one.type),
                machines={machines.get(k, k): n for k, n in one.machines.items()},
            )
            for one in plan.facilities
        ],
    )


def _renaming(table: Table | None, names: Collection[str], old: bool) -> dict[str, str]:
    """Where the names could be either, the plan's version decides."""
    if table is None or table.source.former_ids is None:
        return {}
    ids = table["id"].tolist()
    if not old and set(ids).issuperset(names):
        return {}
    renaming = dict(zip(map(str, table.source.former_ids.tolist()), ids, strict=True))
    return renaming if all(name in renaming for name in names) else {}


def _unscrambling(table: Table, plan: PlanRecord, old: bool) -> dict[str, str]:
    """Names that were read in a wrong code page: the same in order, but for their letters beyond ASCII."""
    if not old or len(plan.assignment) != table.rows:
        return {}
    changed = {a: b for a, b in zip(plan.assignment, table["id"].tolist(), strict=True) if a != b}
    alike = all(a.encode("ascii", "ignore") == b.encode("ascii", "ignore") for a, b in changed.items())
    return changed if alike and not changed.keys() & set(changed.values()) else {}
