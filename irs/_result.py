"""What a solve returns."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from dsl.errors import InputError
from dsl.instance import Instance

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLAN_FORMAT = 1


@dataclass(frozen=True)
class Cost:
    total: float
    transport: float
    machines: float
    fixed: float


@dataclass(frozen=True, kw_only=True)
class Facility:
    """An open facility. It has `x` and `y`, or `lat` and `lon`, as the customers do."""

    id: str
    type: str
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    load: float | None = None
    machines: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Progress:
    """What `on_progress` is told. `cost` is None until there is a feasible plan."""

    seconds: float
    iterations: int
    cost: float | None
    lower_bound: float | None
    gap: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A plan, or the reason that there is none. Its fields are those of the JSON file."""

    status: str
    stop_reason: str | None = None
    cost: Cost | None = None
    lower_bound: float | None = None
    gap: float | None = None
    facilities: list[Facility] = field(default_factory=list)
    assignment: dict[str, str] = field(default_factory=dict)
    run: Mapping[str, Any] = field(default_factory=dict)
    reason: str | None = None  # why there is no plan
    notes: tuple[str, ...] = ()
    history: tuple[tuple[float, float], ...] = ()  # seconds, and the best cost from then on
    instance: Instance | None = field(default=None, compare=False)  # not saved; reports need it

    def to_dict(self) -> dict[str, Any]:
        """The plan as its JSON file holds it."""
        return {
            "format": PLAN_FORMAT,
            "status": self.status,
            "stop_reason": self.stop_reason,
            **({"reason": self.reason} if self.reason else {}),
            "cost": self.cost and asdict(self.cost),
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "facilities": [{k: v for k, v in vars(one).items() if v is not None} for one in self.facilities],
            "assignment": self.assignment,
            "notes": list(self.notes),
            "run": {**self.run, "history": [list(point) for point in self.history]},
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the plan, atomically, in the format that the extension names."""
        from irs._report.outputs import save

        save(self, path)

    def facility_table(self) -> dict[str, list[Any]]:
        """Columns for `pandas.DataFrame`: a row for each open facility."""
        from irs._report.view import View

        return View(self).facility_table()

    def assignment_table(self) -> dict[str, list[Any]]:
        """Columns for `pandas.DataFrame`: a row for each customer."""
        from irs._report.view import View

        return View(self).assignment_table()

    def plot(self, ax: Any = None) -> "Figure":
        """Draw the map with Matplotlib, on `ax` or on a new figure, and return the figure."""
        from irs._report.outputs import require_matplotlib

        require_matplotlib()
        from irs._report.picture import plot_plan

        return plot_plan(self, ax)

    def __repr__(self) -> str:
        cost = f", cost {self.cost.total:,.10g}" if self.cost else ""
        gap = "" if self.gap is None else f", gap {self.gap:.3%}"
        return f"Result({self.status}{cost}{gap}, {self.reason or f'{len(self.facilities):,} facilities'})"

    def _repr_html_(self) -> str:
        from irs._report.markup import notebook_display

        return notebook_display(self)


def instance_of(result: Result) -> Instance:
    if result.instance is None:
        raise InputError("this needs the plan's instance", hint="load the plan with irs.load_result(path, instance)")
    return result.instance
