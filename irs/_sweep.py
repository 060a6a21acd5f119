"""How many facilities? One solve for each count."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from dsl.errors import InputError, listing, quote, suggestion
from dsl.instance import Instance, is_existing
from dsl.schema import MAX_FACILITIES, Number
from dsl.values import number
from irs._options import Options
from irs._result import Progress, Result
from irs._search.workers import Workers
from irs._solve import solve_with

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_CASES = 1000
_count = number(Number(high=MAX_FACILITIES, whole=True))

Case = tuple[Instance, Options]


@dataclass(frozen=True, repr=False)
class Sweep(Sequence[Result]):
    """The results of a sweep: `sweep[k]` is the one for `counts[k]` facilities of the type `vary`."""

    vary: str
    counts: tuple[int, ...]
    results: tuple[Result, ...]
    interrupted: bool = False

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    @property
    def best(self) -> Result | None:
        """The cheapest plan, if there is any. A tie goes to the earlier count."""
        totals = {k: result.cost.total for k, result in enumerate(self.results) if result.cost}
        least = min(totals.values(), default=0.0)
        return next((self.results[k] for k, total in totals.items() if total <= least * (1 + 1e-9)), None)

    def table(self) -> dict[str, list[Any]]:
        """Columns for `pandas.DataFrame`: a row for each count."""
        best, parts = self.best, ("total", "transport", "machines", "fixed")
        return {
            "count": list(self.counts),
            "status": [result.status for result in self],
            "open": [len(result.facilities) if result.cost else None for result in self],
            **{part: [result.cost and getattr(result.cost, part) for result in self] for part in parts},
            "gap": [result.gap for result in self],
            "cheapest": [result is best for result in self],
            "reason": [result.reason for result in self],
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plans (.json), the table (.csv, .xlsx), the curve (.png, .svg) or a report (.html)."""
        from irs._report.outputs import save

        save(self, path)

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the cost curve with Matplotlib, on `ax` or on a new figure, and return the figure."""
        from irs._report.outputs import require_matplotlib

        require_matplotlib()
        from irs._report.picture import plot_sweep

        return plot_sweep(self, ax)

    def __repr__(self) -> str:
        return f"Sweep({self.vary!r}, counts {list(self.counts)}, best {self.best!r})"

    def _repr_html_(self) -> str:
        from irs._report.markup import sweep_table

        return sweep_table(self)


def sweep(
    instance: Instance,
    facilities: Iterable[int],
    *,
    vary: str | None = None,
    on_result: Callable[[int, Result], object] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Sweep:
    """Solve the instance for each count of one facility type. `options` are those of `solve`, for each case.

    `vary` names the type, and is needed only if several are free to move. `on_result` hears of each
    case as it ends. After Ctrl-C the sweep holds the cases that had finished.
    """
    chosen = Options.of(instance, **{**options, "executor": None})
    if options.get("start") is not None:
        raise InputError("a sweep changes the number of facilities, so it cannot take a start plan")
    row, counts = varied_row(instance, vary), _counts(facilities)
    cases = [(with_count(instance, row, count), replace(chosen, start=None)) for count in counts]
    results: dict[int, Result] = {}
    try:
        for k, result in _solve_all(cases, options, on_progress):
            results[k] = replace(result, instance=cases[k][0], run={**result.run, "count": counts[k]})
            if on_result:
                on_result(counts[k], results[k])
    except KeyboardInterrupt:
        pass  # the missing cases tell of it
    done = sorted(results)
    name = instance.facilities["id"][row]
    return Sweep(name, tuple(counts[k] for k in done), tuple(results[k] for k in done), len(done) < len(counts))


def varied_row(instance: Instance, vary: str | None) -> int:
    """The row of the facility type whose count is to change."""
    ids = instance.facilities["id"].tolist()
    if vary is not None:
        if vary not in ids:
            raise InputError(f"there is no facility type {quote(vary)}", hint=suggestion(vary, ids))
        return int(ids.index(vary))
    movable = np.flatnonzero(~is_existing(instance))
    if len(movable) != 1:
        hint = "name one with --vary TYPE, or in Python with vary="
        raise InputError(f"which facility type's count should change: {listing(ids)}?", hint=hint)
    return int(movable[0])


def with_count(instance: Instance, row: int, count: int) -> Instance:
    counts = instance.facilities["count"].copy()
    counts[row] = _count("facilities", count)
    return instance.replace(facilities={**instance.facilities, "count": counts})


def _counts(facilities: Iterable[int]) -> list[int]:
    if isinstance(facilities, str) or not isinstance(facilities, Iterable):
        raise InputError(f"facilities must be counts such as range(3, 13), not {quote(facilities)}")
    counts = [_count("facilities", count) for count in islice(facilities, MAX_CASES + 1)]
    if not 0 < len(counts) <= MAX_CASES:
        raise InputError(f"a sweep takes 1 to {MAX_CASES:,} counts")
    return counts


def _solve_case(case: Case) -> Result:
    """What a worker does. The instance stays behind: the caller has it."""
    return replace(solve_with(*case, None, time.monotonic()), instance=None)


def _solve_all(
    cases: list[Case], options: dict[str, Any], on_progress: Callable[[Progress], object] | None
) -> Iterator[tuple[int, Result]]:
    waiting, notes = dict(enumerate(cases)), list[str]()
    if options.get("executor") is not None:
        workers = Workers.on(options["executor"], notes.append)
        threads = options.get("threads") or cases[0][0].solver.get("threads", 1)  # the cases are the parallel part
        jobs = [(instance, replace(chosen, threads=threads)) for instance, chosen in cases]
        for k, result in workers.remotely(_solve_case, jobs, lambda: False):
            del waiting[k]
            yield k, result
    for k, case in waiting.items():
        result = solve_with(*case, on_progress, time.monotonic())
        if result.stop_reason == "interrupted":
            return
        yield k, replace(result, notes=(*notes, *result.notes))
