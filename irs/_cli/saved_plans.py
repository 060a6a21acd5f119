"""Read the instance for a command that also takes saved plans."""

from argparse import Namespace
from collections.abc import Sequence

from dsl.instance import Instance
from irs._api.compare import means_today
from irs._api.result import Result, load_result
from irs._cli.instance import is_bare, read_instance
from irs._cli.progress import Console


def instance_and_period(arguments: Namespace, console: Console) -> tuple[Instance, str | None]:
    """Read the instance for outages. In a study with periods, --period names one of them, and is not the setting."""
    period = vars(arguments).pop("period", None)
    instance = instance_beside(arguments, console, [arguments.plan])
    if period is not None and (instance.periods is None or period == "year"):
        return instance.replace(period=period), None
    return instance, period


def instance_beside(arguments: Namespace, console: Console, plans: list[str], added: Sequence[str] = ()) -> Instance:
    """Read the instance for some saved plans or the word today, and protect their files from being overwritten."""
    files = [path for path in plans if not means_today(path)]
    spare = len(added) if arguments.command == "amend" else None
    instance = instance_for(arguments, console, list(map(load_result, files)), spare)
    arguments.files_read += files
    return instance


def instance_for(arguments: Namespace, console: Console, plans: list[Result], spare: int | None = None) -> Instance:
    """Read the instance that some plans belong to.

    With a bare file of customers and no --facilities, the plans say how many facilities there are and what their type
    is called. With `spare`, up to that many more may be open, or any fewer.
    """
    plans = [case for plan in plans for case in plan.cases or [plan]]
    counts = {len(plan.facilities) for plan in plans}
    if has_existing := arguments.existing or arguments.existing_sheet:
        counts = {sum(one.type == "new" for one in plan.facilities) for plan in plans}
    counts |= set() if spare is None else {0, max(counts, default=0) + spare}
    if has_existing:
        arguments.new_count = max(counts, default=0)
    instance = read_instance(arguments, console, default_count=max([1, *counts]))
    if not is_bare(arguments):
        return instance
    table, types = instance.facilities, {one.type for plan in plans for one in plan.facilities}
    changes = {"id": list(types)} if len(types) == 1 == table.rows and "" not in types and not table.axes else {}
    if len(counts) > 1 and arguments.facilities is None:
        changes["open"] = [*table["open"][:-1], "optional"]
    return instance.replace(facilities=table.changed(changes))
