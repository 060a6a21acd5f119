"""`sweep`: solve once for each number of facilities, or for each value of a setting."""

import math
import time
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from typing import Any

from dsl.cases import cases_of
from dsl.errors import InputError, quote
from dsl.findings import WARNING
from dsl.instance import Instance
from dsl.schema.declarations import Number
from dsl.schema.values import PAPER_OPTIONS, check_of, is_per_cent, switch
from irs._analysis.idle_sweeps import idle_sweep_warnings
from irs._analysis.what_ifs import (
    MAX_CASES,
    OF_TYPE,
    VARIABLE,
    Settings,
    combinations,
    looseness,
    neighbours,
    varied_row,
    with_settings,
)
from irs._api.carrying import beats, carried_over, with_plan
from irs._api.progress import OnProgress
from irs._api.result import Result, Sweep
from irs._api.solve import solve_with
from irs._io.plans.plan import PlanRecord
from irs._io.plans.sweep import COUNT, OF_BAND, SEARCH
from irs._report.figures.abatement import yearly_peak
from irs._solve.options import Options
from irs._solve.runtime.cancellation import Cancellation
from irs._solve.runtime.remote import adopt
from irs._solve.runtime.workers import Workers

_SHARE = check_of(Number(per_cent=True))
_CAP_DIGITS = 4  # significant ones

Solved = Generator[tuple[int, Result], None, None]


def sweep(
    instance: Instance,
    facilities: Iterable[int] | None = None,
    *,
    set: Mapping[str, Iterable[float | str | None]] | None = None,
    vary: str | None = None,
    band: int | None = None,
    on_result: Callable[[Any, Result], object] | None = None,
    on_progress: OnProgress = None,
    **options: Any,
) -> Sweep:
    """Solve the instance for each count of one facility type, each value of a setting, or each combination of several.

    A setting comes in `set`, or under its own name: `max_distance=[300, 400]`. The other `options` are those of
    `solve`, for each run, and `seed` and `method` may be lists too. `vary` names the type, and is needed only if
    several are free to move. `band` numbers the row of `service` that changes, from 1, if there are several.

    As each run ends, `on_result` is called with its value (a tuple if several settings vary) and its result. After
    Ctrl-C or `cancel`, the sweep holds the finished runs.
    """
    if not isinstance(set, Mapping | None):
        raise InputError(
            f"set must map settings to their values, not {quote(set)}", hint='as {"max_distance": [300, 400]}'
        )
    values = {name: options.pop(name) for name in list(options) if _is_varied(name, options[name])}
    values |= {} if facilities is None else {COUNT: facilities}
    if twice := {*values, *(name for name in SEARCH if options.get(name) is not None)} & (set or {}).keys():
        raise InputError(f"{min(twice)} is given twice")
    values |= set or {}
    if "max_emissions" in values:
        values["max_emissions"] = _caps_in_tonnes(instance, values["max_emissions"], options, on_progress)
    settings = combinations(values)
    chosen = _options_of_runs(instance, settings, options)
    instances = [with_settings(instance, one, vary, band) for one in settings]
    idle = idle_sweep_warnings(instances, settings, vary)
    if switch("strict", instance.solver.get("strict", False) if options.get("strict") is None else options["strict"]):
        _refuse_warnings([*idle, *(warning for one in instances for warning in one.warnings)])
    solver = _SweepSolver(instances, settings, chosen)
    with suppress(KeyboardInterrupt), closing(solver.solve(options, on_progress)) as solved:
        for k, result in solved:
            own = tuple(settings[k].values())
            if on_result:
                on_result(own[0] if len(own) == 1 else own, result)
    with suppress(KeyboardInterrupt):
        solver.pass_plans_on()
    done = sorted(solver.results)
    row = varied_row(instance, vary) if vary is not None or OF_TYPE.keys() & settings[0].keys() else slice(None)
    return Sweep(
        instance.facilities["id"][row] if isinstance(row, int) else "",
        tuple(int(solver.instances[k].facilities["count"][row].sum()) for k in done),
        tuple(_with_warnings(solver.results[k], idle) for k in done),
        len(done) < len(settings),
        tuple(settings[k] for k in done),
    )


def _is_varied(name: str, value: Any) -> bool:
    """Tell whether an argument gives values to vary. A single seed or method is an option of every run."""
    if name in SEARCH:
        return isinstance(value, Iterable) and not isinstance(value, str)
    return name in VARIABLE


def _caps_in_tonnes(instance: Instance, caps: Any, given: dict[str, Any], on_progress: OnProgress) -> Any:
    """Return the values of `max_emissions`, with each such as "80%" as that share of the cheapest plan's emissions."""
    if isinstance(caps, str) or not isinstance(caps, Iterable):
        return caps
    caps = list(islice(caps, MAX_CASES + 1))
    if not (shares := {cap: _SHARE("max_emissions", cap) for cap in caps if is_per_cent(cap)}):
        return caps
    uncapped = instance.replace(max_emissions=None)
    options = Options.of(uncapped, **{**given, "executor": None})
    base = solve_with(uncapped, options, on_progress, time.monotonic())
    if base.stop_reason == "interrupted":
        raise KeyboardInterrupt
    if not (tonnes := yearly_peak(base)):
        why = f"there is none: {base.reason}" if base.reason else "it emits nothing"
        raise InputError(f"a max_emissions in per cent is a share of the cheapest plan's emissions, and {why}")
    digits = _CAP_DIGITS - 1 - math.floor(math.log10(tonnes))  # rounded up, so that the plan itself keeps 100%
    rounded = {cap: round(math.ceil(share * tonnes * 10**digits) / 10**digits, digits) for cap, share in shares.items()}
    return [rounded[cap] if is_per_cent(cap) else cap for cap in caps]


def _options_of_runs(instance: Instance, settings: list[Settings], given: dict[str, Any]) -> list[Options]:
    """Return the options of each run.

    A sweep of service or of a cap on CO2 asks for bounds, which tell how sure its steps are. It does not with
    `iterations`, as each run would then wait for its bound with no limit on the time.
    """
    given = {**given, "executor": None}
    if (
        given.get("bound") is None
        and {*OF_BAND, "max_emissions"} & settings[0].keys()
        and isinstance(instance, Instance)
    ):
        is_counted = given.get("iterations") is not None or "iterations" in instance.solver
        given["bound"] = instance.solver.get("bound", not is_counted) or None
    has_paper_method = any(one.get("method", "auto") != "auto" for one in settings)

    @cache
    def options_with(**search: Any) -> Options:
        left_out = PAPER_OPTIONS if has_paper_method and search["method"] == "auto" else ()
        chosen = Options.of(instance, **{name: one for name, one in given.items() if name not in left_out} | search)
        return chosen if given.get("start") is not None else replace(chosen, start=None)

    return [options_with(**{name: one[name] for name in SEARCH if name in one}) for one in settings]


def _refuse_warnings(warnings: list[str]) -> None:
    if warnings:
        listed = "".join(f"\n  {one}" for one in dict.fromkeys(warnings))
        raise InputError(f"strict refuses a sweep that draws a warning:{listed}")


def _with_warnings(result: Result, warnings: list[str]) -> Result:
    """Add the sweep's warnings to a result, and drop those of its own notes that repeat them."""
    repeated = {WARNING + warning.removeprefix("varying ") for warning in warnings}
    own = (note for note in result.notes if note not in repeated)
    return replace(result, notes=(*(WARNING + warning for warning in warnings), *own))


class _SweepSolver:
    """Solve the runs from tight to loose, each from its neighbours' plans, so that a looser one is never dearer."""

    def __init__(self, instances: list[Instance], settings: list[Settings], options: list[Options]) -> None:
        self.instances, self._settings, self._options = instances, settings, options
        self._start, self._cancelled = options[0].start, options[0].cancelled
        self._order = sorted(range(len(settings)), key=lambda k: looseness(settings[k]))
        self._neighbours = neighbours(settings)
        self.results: dict[int, Result] = {}

    def solve(self, given: dict[str, Any], on_progress: OnProgress) -> Solved:
        notes: list[str] = []
        if given.get("executor") is not None:
            remote = adopt(given["executor"])
            # The runs are the parallel part, so each gets one thread by default.
            threads = given.get("threads") or self.instances[0].solver.get("threads", 1)
            yield from self._solve_away(Workers(remote.slots, remote, notes.append), threads)
        for k in [k for k in self._order if k not in self.results]:
            options = replace(self._options[k], start=self._from_neighbours(k) or self._start)
            result = solve_with(self.instances[k], options, on_progress, time.monotonic())
            if result.stop_reason == "interrupted":
                return
            yield k, self._keep(k, replace(result, notes=(*notes, *result.notes)))

    def pass_plans_on(self) -> None:
        """Pass plans between neighbouring runs until no neighbour's plan would serve a run better."""
        waiting = [k for k in self._order if k in self.results]
        while waiting:
            k = waiting.pop(0)
            if (plan := self._from_neighbours(k)) and beats(plan, self.results[k]):
                self.results[k] = with_plan(self.results[k], plan)
                waiting += [other for other in self._neighbours[k] if other in self.results and other not in waiting]

    def _solve_away(self, workers: Workers, threads: int) -> Solved:
        """Solve all runs on the executor. Where a neighbour's plan is better, solve again from that plan."""
        every_run = dict.fromkeys(range(len(self.instances)), self._start)
        with closing(self._solve_runs(workers, threads, every_run)) as solved:
            yield from ((k, self._keep(k, result)) for k, result in solved)
        starts = {k: self._from_neighbours(k) for k in sorted(self.results)}
        beaten = {k: plan and _attached(plan, None) for k, plan in starts.items() if beats(plan, self.results[k])}
        with closing(self._solve_runs(workers, threads, beaten)) as solved:
            for k, result in solved:
                if beats(result, self.results[k]):
                    self.results[k] = with_plan(self.results[k], _attached(result, self.instances[k]))

    def _solve_runs(self, workers: Workers, threads: int, starts: Mapping[int, PlanRecord | None]) -> Solved:
        jobs = [
            (self.instances[k], replace(self._options[k], threads=threads, start=start, cancel=None))
            for k, start in starts.items()
        ]
        runs, cancellation = list(starts), Cancellation()
        with closing(workers.remotely(partial(_solve_run, cancellation), jobs, self._cancelled, cancellation)) as ended:
            for number, result in ended:
                if result.stop_reason == "interrupted":
                    raise KeyboardInterrupt
                yield runs[number], result
        if self._cancelled():
            raise KeyboardInterrupt

    def _from_neighbours(self, run: int) -> Result | None:
        plans = [self.results[k] for k in self._neighbours[run] if k in self.results]
        return carried_over(self.instances[run], [*plans, *filter(None, [self._start])])

    def _keep(self, run: int, result: Result) -> Result:
        settings = self._settings[run]
        others = {name: None if value == math.inf else value for name, value in settings.items() if name != COUNT}
        record = {
            **result.run,
            **({"count": settings[COUNT]} if COUNT in settings else {}),
            **({"set": others} if others else {}),
        }
        self.results[run] = replace(_attached(result, self.instances[run]), run=record)
        return self.results[run]


def _solve_run(cancellation: Cancellation, run: tuple[Instance, Options]) -> Result:
    """Solve one run on a worker. The result comes back without the instance, which the caller has."""
    return _attached(solve_with(*run, cancellation.check, time.monotonic()), None)


def _attached(result: Result, instance: Instance | None) -> Result:
    """Give a result and each of its cases their instances. Without them, it is small enough to send."""
    own = [case.instance for case in cases_of(instance)] if instance else [None] * len(result.cases)
    cases = tuple(replace(plan, instance=one) for plan, one in zip(result.cases, own, strict=False))
    return replace(result, instance=instance, cases=cases)
