"""One measured solve: in a fresh process, so that imports count against its time and its memory is its own."""

import math
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median

import records

import irs

SAME = 1e-6  # an excess this small is the rounding of a published value
HEADLINES = []  # rows for the first table of the page


@dataclass(frozen=True)
class Measured:
    cost: float
    lower_bound: float | None
    gap: float | None
    status: str
    seconds: float
    progress: list  # of irs.Progress
    megabytes: float
    facilities: int
    objective: dict | None
    own_seconds: float  # without importing the solver
    emissions: float | None

    def time_to(self, reached):
        """The first time at which a condition on the progress held, or None."""
        return next((one.seconds for one in self.progress if one.cost is not None and reached(one)), None)

    def speedup(self, cost, seconds):
        """How many times sooner it had a cost that another took so many seconds for. Zero if it never had."""
        return seconds / (self.time_to(lambda now: now.cost <= cost * (1 + SAME)) or math.inf)


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


@dataclass(frozen=True)
class Bench:
    data: Path | None
    verifier: Path | None

    def solve(self, build, *, published=None, stop_at=None, without=None, **options):
        """`build` makes the instance. A plan on sites below `published` is kept; one at `stop_at` ends the run.

        `without` is called in the fresh process first, to switch a part of the solver off.
        """
        return in_fresh_process(_solve, self, build, published, stop_at, without, options)

    def verify(self, instance, result):
        if not (found := irs.check(instance, result)).ok:
            raise AssertionError(f"{instance.name}: {result!r} {found.violations[:3]}")
        if self.verifier:
            with tempfile.TemporaryDirectory() as folder:
                written, plan = Path(folder, "instance.irs"), Path(folder, "plan.json")
                written.write_text(irs.dumps(instance), encoding="utf-8")
                result.save(plan)
                subprocess.run([sys.executable, self.verifier, written, plan], check=True, stdout=subprocess.DEVNULL)


def _solve(bench, build, published, stop_at, without, options):
    instance, progress = build(), []

    def listen(now):
        progress.append(now)
        if stop_at and now.cost is not None and (now.greatest_distance or now.cost) <= stop_at:
            raise KeyboardInterrupt

    began = time.monotonic()
    if without:
        without()
    result = irs.solve(instance, on_progress=listen, **options)
    seconds = time.monotonic() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    bench.verify(instance, result)
    assert not [note for note in result.notes if "withdrawn" in note], result.notes
    if published and result.cost.total < published - 0.01:  # published costs are rounded to cents
        records.keep(bench.data, instance, result)
    return Measured(
        result.cost.total,
        result.lower_bound,
        result.gap,
        result.status,
        seconds,
        progress,
        megabytes,
        len(result.facilities),
        result.objective,
        result.run["seconds"],
        result.emissions,
    )


def markdown(headings, rows, summary=""):
    lines = [
        "| " + " | ".join(map(str, row)) + " |" for row in (headings, ["---"] + ["--:"] * (len(headings) - 1), *rows)
    ]
    return "\n".join(lines) + (f"\n\n{summary}" if summary else "")


def headline(problem, theirs, ours, speedups):
    ratio = median(speedups)
    HEADLINES.append([problem, theirs, ours, f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.1f}"])


def excess(cost, reference):
    return cost / reference - 1


def spread(excesses):
    return f"Median {signed(median(excesses))}; mean {signed(mean(excesses))}; worst {signed(max(excesses))}."


def signed(share):
    return f"{round(share, 5) + 0.0:+.3%}"


def proved(run, digits=3):
    return "optimal" if run.status == "optimal" else f"{run.gap:.{digits}%}"


def seconds_text(seconds):
    return "not reached" if seconds is None else f"{seconds:.2f}"
