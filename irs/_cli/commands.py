"""Run the commands. Each has one function, which takes its arguments and returns the exit code."""

import json
import math
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import asdict, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from dsl.errors import InputError, printable, quote, shell_word
from dsl.findings import WARNING, finding_of
from dsl.instance import Instance, tiers_of
from dsl.language.writer import dumps
from dsl.schema.values import SOLVER_OPTIONS
from irs._analysis.calibration.billed import has_bill
from irs._api.compare import compare as compare_plans
from irs._api.compare import repriced_beside_saved
from irs._api.generate import generate as generate_instance
from irs._api.result import Comparison, Result, SearchAreas, Sweep, load_result
from irs._api.solve import solve_with
from irs._api.sweep import sweep as solve_each
from irs._cli.cases import values_to_sweep
from irs._cli.cluster import connected
from irs._cli.exit_codes import BY_STATUS, INTERRUPTED, VIOLATIONS
from irs._cli.instance import is_bare, read_instance
from irs._cli.progress import Console
from irs._cli.saved_plans import instance_and_period, instance_beside, instance_for
from irs._cli.saving import Saving, refuse_input
from irs._cli.streams import show, tell
from irs._io.atomic import require_writable, write_atomically
from irs._io.plans.check import check as check_plan
from irs._io.plans.plan import warning_notes
from irs._io.plans.sweep import COUNT
from irs._report.data.delimited import write_table
from irs._report.destination import Destination
from irs._report.figures.cases import Cases, case_label
from irs._report.figures.paid import PaidFreight
from irs._report.outputs import Outputs
from irs._report.text import plan as text
from irs._report.text.grids import amount
from irs._report.text.paid import paid_lines
from irs._report.tiles import Tiles
from irs._solve.engines import plainly_infeasible
from irs._solve.options import Options, has_regret
from irs._solve.today import TODAY, todays_layout

_PAIR_FORMS = {"move": "ID=PLACE", "assign": "CUSTOMER=ID", "when": "ID=PERIOD"}


def solve(arguments: Namespace) -> int:
    """Find a plan, save it and print its summary."""
    console = Console(arguments.quiet)
    instance = read_instance(arguments, console)
    saving = Saving(arguments, instance, Result, console)
    with connected(arguments.scheduler) as client:
        regret = has_regret(instance) and not arguments.json if arguments.regret is None else arguments.regret
        options = Options.of(instance, executor=client, regret=regret, **_search_flags(arguments))
        if options.time_limit:
            options = replace(options, time_limit=options.time_limit - saving.kept_back(options.time_limit))
        try:
            result = solve_with(instance, options, console.progress, arguments.began)
        finally:
            console.clear()
    _tell_notes([("", result)], instance, console)
    outputs = Outputs(result, saving.tiles)
    if result.cost is None:  # an earlier plan is not overwritten by no plan
        tell(text.no_plan(result))
    else:
        saving.save(outputs)
    if arguments.json or result.cost:
        show(outputs.json() if arguments.json else outputs.summary())
    return INTERRUPTED if result.stop_reason == "interrupted" else saving.exit_code(BY_STATUS[result.status])


def sweep(arguments: Namespace) -> int:
    """Solve once for each value of some settings."""
    console, values = Console(arguments.quiet), values_to_sweep(arguments)
    arguments.counted = COUNT in values
    instance = read_instance(arguments, console, default_count=1 if arguments.counted else None)
    saving = Saving(arguments, instance, Sweep, console)

    def announce(_: Any, result: Result) -> None:
        settings = {COUNT: result.run["count"]} if arguments.counted else {}
        settings |= {name: math.inf if one is None else one for name, one in result.run.get("set", {}).items()}
        console.note(f"{case_label(settings)}: {amount(result.cost.total) if result.cost else result.status}")

    with connected(arguments.scheduler) as client:
        options = {"executor": client, "vary": arguments.vary, "band": arguments.band, **_search_flags(arguments)}
        try:
            done = solve_each(instance, set=values, on_result=announce, on_progress=console.progress, **options)
        finally:
            console.clear()
    _tell_notes(zip(Cases(done).labels, done, strict=True), instance, console)
    outputs = Outputs(done, saving.tiles)
    if len(done):
        saving.save(outputs)
    show(outputs.json() if arguments.json else outputs.summary())
    if done.interrupted:
        return INTERRUPTED
    return saving.exit_code(0 if done.best else max(BY_STATUS[result.status] for result in done))


def compare(arguments: Namespace) -> int:
    """Price several plans by one instance, and set them side by side."""
    console = Console(arguments.quiet)
    instance = instance_beside(arguments, console, arguments.plans)
    saving = Saving(arguments, instance, Comparison, console)
    comparison = compare_plans(instance, arguments.plans)
    for name, result in zip(comparison.names, comparison.results, strict=True):
        if result.status != "feasible" and result.run.get("method") != TODAY.lower():
            console.warn(f"{WARNING}{printable(name)} breaks rules of this instance, and is priced all the same")
    outputs = Outputs(comparison, saving.tiles)
    saving.save(outputs)
    show(outputs.json() if arguments.json else outputs.summary())
    return saving.exit_code(0)


def amend(arguments: Namespace) -> int:
    """Change a saved plan by hand, and show what that does to its cost."""
    from irs._api.amend import amend as amend_plan

    console = Console(arguments.quiet)
    instance = instance_beside(arguments, console, [arguments.plan], arguments.add or [])
    saving = Saving(arguments, instance, Result, console)
    changes: dict[str, Any] = {name: _pairs(name, getattr(arguments, name) or []) for name in _PAIR_FORMS}
    with connected(arguments.scheduler) as client:
        options = {"close": arguments.close, "add": arguments.add, "executor": client, **_search_flags(arguments)}
        options |= {"on_progress": console.progress} if arguments.rest == "free" else {"strict": None}
        try:
            result = amend_plan(instance, arguments.plan, rest=arguments.rest, **changes, **options)
        finally:
            console.clear()
    _tell_notes([("", result)], instance, console)
    outputs = Outputs(result, saving.tiles, result.comparison)
    saving.save(outputs)
    show(outputs.json() if arguments.json else outputs.summary())
    if result.cost is None:
        tell(text.no_plan(result) if result.status == "infeasible" else f"No plan: {result.reason}")
    return INTERRUPTED if result.stop_reason == "interrupted" else saving.exit_code(BY_STATUS[result.status])


def outages(arguments: Namespace) -> int:
    """Show what the loss of each facility would do to a plan."""
    from irs._api.questions import outages as lose_each

    console = Console(arguments.quiet)
    instance, period = instance_and_period(arguments, console)
    saving = Saving(arguments, instance, Comparison, console)
    losses = lose_each(instance, arguments.plan, threads=arguments.threads, period=period, scenario=arguments.scenario)
    outputs = Outputs(losses, saving.tiles)
    saving.save(outputs)
    show(outputs.json() if arguments.json else outputs.summary())
    return saving.exit_code(0)


def alternatives(arguments: Namespace) -> int:
    """Find the best plan without each facility of a plan."""
    from irs._api.alternatives import alternatives as bar_each

    console = Console(arguments.quiet)
    instance = instance_beside(arguments, console, [arguments.plan])
    saving = Saving(arguments, instance, Comparison, console)

    def announce(facility: str, result: Result) -> None:
        outcome = "infeasible" if result.status == "infeasible" else "no plan yet"
        console.note(f"Without {printable(facility)}: {amount(result.cost.total) if result.cost else outcome}")

    with connected(arguments.scheduler) as client:
        options = {"radius": arguments.radius, "only": arguments.only, "executor": client, **_search_flags(arguments)}
        found = bar_each(instance, arguments.plan, on_result=announce, **options)
    outputs = Outputs(found, saving.tiles)
    saving.save(outputs)
    show(outputs.json() if arguments.json else outputs.summary())
    return INTERRUPTED if found.interrupted else saving.exit_code(0)


def areas(arguments: Namespace) -> int:
    """Find where each free facility of a plan may stand for a little extra cost."""
    from irs._api.areas import search_areas

    console = Console(arguments.quiet)
    instance = instance_beside(arguments, console, [arguments.plan])
    saving = Saving(arguments, instance, SearchAreas, console)
    options = {name: getattr(arguments, name) for name in ("only", "time_limit", "threads")}
    outputs = Outputs(search_areas(instance, arguments.plan, levels=arguments.levels, **options), saving.tiles)
    saving.save(outputs)
    show(outputs.json() if arguments.json else outputs.summary())
    return saving.exit_code(0)


def roadmap(arguments: Namespace) -> int:
    """Put the changes between two plans in their best order."""
    from irs._api.questions import roadmap as order_changes

    console = Console(arguments.quiet)
    instance = instance_beside(arguments, console, [arguments.first, arguments.last])
    saving = Saving(arguments, instance, Comparison, console)
    found = order_changes(
        instance, arguments.first, arguments.last, time_limit=arguments.time_limit, scenario=arguments.scenario
    )
    outputs = Outputs(found, saving.tiles)
    if found.reason:
        tell(f"{'Infeasible' if found.exact else 'No roadmap'}: {found.reason}")
    else:
        saving.save(outputs)
    if arguments.json or not found.reason:
        show(outputs.json() if arguments.json else outputs.summary())
    return BY_STATUS["infeasible" if found.exact else "unknown"] if found.reason else saving.exit_code(0)


def check(arguments: Namespace) -> int:
    """Check a plan against its instance, or without a plan, check the instance alone."""
    console = Console(arguments.quiet)
    if arguments.plan is None:
        instance = read_instance(arguments, console, default_count=1)
        counted = not is_bare(arguments) or arguments.facilities is not None
        reason = plainly_infeasible(instance) if counted else None
        if reason:
            tell(f"Infeasible: {reason}")
        today = todays_layout(instance) if has_bill(instance) else None
        paid = today and PaidFreight(instance, today)
        if arguments.json:
            show(json.dumps({"ok": not reason, "reason": reason} | ({"freight_paid": paid.to_dict()} if paid else {})))
        else:
            show("\n".join([text.description(instance, counted), *(paid_lines(paid, paid.units()) if paid else ())]))
        return BY_STATUS["infeasible"] if reason else 0
    plan = load_result(arguments.plan)
    instance = instance_for(arguments, console, [plan])
    found = check_plan(instance, plan)
    show(json.dumps(found.to_dict(), indent=2) if arguments.json else text.findings(instance, found))
    return 0 if found.ok else VIOLATIONS


def report(arguments: Namespace) -> int:
    """Save a stored plan in other formats."""
    console, plan = Console(arguments.quiet), load_result(arguments.plan)
    instance = instance_for(arguments, console, [plan])
    saving = Saving(arguments, instance, Result, console)
    plan, violations = repriced_beside_saved(instance, plan, arguments.plan)
    if violations:
        console.warn(f"{WARNING}the plan breaks {len(violations):,} rules: {violations[0]}")
    saving.save(Outputs(plan, saving.tiles))
    return saving.exit_code(0)


def calibrate(arguments: Namespace) -> int:
    """Fit a rate card to a history, save it, and print how well it does."""
    from irs._api.calibrate import calibrate as fit_card
    from irs._report import cards

    console, paths = Console(arguments.quiet), list(map(Path, arguments.out))
    for path in paths:
        cards.require_format(path)
        require_writable(path)
    instance = read_instance(arguments, console, default_count=1)
    for path in paths:
        refuse_input(arguments, path)
    found = fit_card(instance, seed=arguments.seed)
    for path in paths:
        console.note(f"Saved {cards.save(found, path, console.doubt)}")
    if instance.rates is not None:
        console.note("Note: the study's own rates play no part in the fit; irs check sets them against the bill")
    show(json.dumps(found.to_dict(), indent=2) if arguments.json else str(found))
    return 0


def geocode(arguments: Namespace) -> int:
    """Add positions to a file of places."""
    from irs._cli.geocode import write_placed

    return write_placed(arguments, Console(arguments.quiet))


def app(arguments: Namespace) -> int:
    """Serve the browser app until it is interrupted."""
    from irs._app.server import serve

    tiles = Tiles.of(arguments.tiles, arguments.attribution)
    folder, file = (one and Path(one) for one in (arguments.folder, arguments.file))
    serve(folder, file, arguments.port, not arguments.no_browser, asdict(tiles) if tiles else None, show, tell)
    return 0


def generate(arguments: Namespace) -> int:
    """Write a random instance."""
    if arguments.out:
        if Path(arguments.out).suffix.lower() != ".irs":
            raise InputError(f"generate writes an .irs file, not {arguments.out}")
        require_writable(Path(arguments.out))
    written = dumps(generate_instance(arguments.customers, arguments.facilities, arguments.seed))
    if arguments.out:
        write_atomically(
            Path(arguments.out), lambda path: path.write_text(written, encoding="utf-8"), Console(False).doubt
        )
    else:
        show(written, end="")
    return 0


def distances(arguments: Namespace) -> int:
    """Write tables of road distances for an instance."""
    from irs._geo.roads.distances import RoadOptions, road_table
    from irs._geo.roads.ways import ways_of

    console, path = Console(arguments.quiet), Path(arguments.out)
    paths = {
        "distances": path,
        "inbound_distances": Path(arguments.inbound_out or path.parent / f"{path.stem}-inbound.csv"),
        "transfer_distances": Path(arguments.transfer_out or path.parent / f"{path.stem}-transfers.csv"),
    }
    for one in paths.values():
        if one.suffix.lower() != ".csv":
            raise InputError(f"distances writes a .csv file, not {one}")
    instance = read_instance(arguments, console, default_count=1)
    if instance.suppliers is None and arguments.inbound_out:
        raise InputError(
            "--inbound-out is for the ways from suppliers, and there are none", hint="add --suppliers FILE"
        )
    if not arguments.inbound_out and not (instance.suppliers and instance.suppliers.axes):
        del paths["inbound_distances"]
    if not arguments.transfer_out and not ((tiers := tiers_of(instance)) and tiers.transfers.any()):
        del paths["transfer_distances"]
    if len({one.resolve() for one in paths.values()}) < len(paths):
        raise InputError("two of --out, --inbound-out and --transfer-out name the same file")
    for name, one in paths.items():
        ways_of(instance, name)  # a table that cannot be measured is refused before any is
        require_writable(one)
        refuse_input(arguments, one)
    options = RoadOptions.of({one.name: getattr(arguments, one.name) for one in fields(RoadOptions)})
    for name, one in paths.items():
        try:
            table, warnings = road_table(instance, options, console.note, console.counted, name)
        finally:
            console.clear()
        for warning in warnings:
            console.doubt(warning)
        if warnings and arguments.strict:
            raise InputError("--strict refuses input that draws a warning")
        saved = write_atomically(one, partial(_write_pairs, table), console.doubt)
        units = " and ".join(instance.unit if column == "distance" else column for column in list(table)[2:])
        use = f"; read it with --table {shell_word(f'{name}={one}')}" if name == "transfer_distances" else ""
        console.note(f"Saved {saved}: {len(next(iter(table.values()))):,} pairs, in {units}{use}")
    return 0


def _write_pairs(table: dict[str, list[Any]], path: Path) -> None:
    write_table(table, Destination(path))


def _tell_notes(cases: Iterable[tuple[str, Result]], instance: Instance, console: Console) -> None:
    """Print each note once. A warning about a plan names the first case that it is about."""
    notes: dict[str, str] = {}
    for label, result in cases:
        notes |= {note: label for note in result.notes if note not in notes}
    for note, label in notes.items():
        if finding_of(note).level == "note":
            console.note(f"Note: {note}")
        elif note not in warning_notes(instance):  # those were told when the input was read
            console.warn(f"{WARNING}with {label}, {note.removeprefix(WARNING)}" if label else note)


def _search_flags(arguments: Namespace) -> dict[str, Any]:
    return {key: value for key, value in vars(arguments).items() if key in SOLVER_OPTIONS and value is not None}


def _pairs(flag: str, given: list[str]) -> dict[str, str]:
    """Read the NAME=VALUE pairs of --move, --assign or --when. A customer's id may itself hold an equals sign."""
    pairs = [one.rpartition("=")[::2] if flag == "assign" else one.partition("=")[::2] for one in given]
    for one, pair in zip(given, pairs, strict=True):
        if not all(pair):
            raise InputError(f"--{flag} takes {_PAIR_FORMS[flag]}, not {quote(one)}")
        if [name for name, _ in pairs].count(pair[0]) > 1:
            raise InputError(f"--{flag} names {quote(pair[0])} twice")
    return dict(pairs)
