"""Choose the writer for a file's extension, refuse what it cannot write, and estimate how long it will take."""

import os
import warnings
from collections.abc import Callable
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from dsl.cases import cases_of
from dsl.errors import InputError, quote, suggestion
from dsl.instance import Instance, is_mapped, served_today
from dsl.schema.declarations import GLOBE
from irs._analysis.areas.record import SearchAreasRecord
from irs._io.atomic import require_place, write_atomically
from irs._io.plans.comparison import ComparisonRecord
from irs._io.plans.plan import PlanRecord
from irs._io.plans.sweep import SweepRecord
from irs._report.data.plan_json import as_json
from irs._report.destination import Destination, require_map
from irs._report.figures.areas import AreaReport
from irs._report.figures.cases import Cases
from irs._report.figures.compared import Compared
from irs._report.figures.questions import compared_of
from irs._report.figures.timeline import TimelineReport, report_of
from irs._report.text.document import Figures
from irs._report.text.plan import areas_summary, comparison_summary, summary, timeline_summary
from irs._report.text.sweep import sweep_summary
from irs._report.tiles import Tiles

Thing = PlanRecord | SweepRecord[PlanRecord] | ComparisonRecord[PlanRecord] | SearchAreasRecord


class _Format(NamedTuple):
    """A kind of file, and about how many seconds it takes to write."""

    writer: str  # the module whose `write` makes the file
    per_customer: float  # seconds
    per_cell: float = 0.0  # of the customers' columns
    at_least: float = 0.0


_PICTURES = "pictures.picture"
_FORMATS = {
    ".json": _Format("", 1e-6),
    ".html": _Format("pages.page", 1.5e-6),
    ".pdf": _Format("pdf", 4e-6, at_least=1.0),
    ".xlsx": _Format("workbooks.workbook", 3e-6, 3.5e-6, at_least=0.5),
    ".csv": _Format("data.delimited", 1e-6, 9e-7),
    ".geojson": _Format("data.geojson", 1.5e-5, 1e-6),
    ".png": _Format(_PICTURES, 2e-6, at_least=0.5),
    ".svg": _Format(_PICTURES, 2e-6, at_least=0.5),
}
_AREAS = "set of search areas"
_PLAN_ALONE = (".json", ".csv", ".geojson")
_OWN_COLUMNS = 8  # of the table of customers; in a workbook, the customers who move have about as many again


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        hint = 'install it with: pip install "irs-weber[plot]"'
        raise InputError("pictures need Matplotlib, in the plot extra", hint=hint)


def require_possible(kind: type, instance: Instance | None, path: Path) -> None:
    """Raise now whatever would later stop a plan, a sweep or a comparison from being saved."""
    extension, what = path.suffix.lower(), _name_of(kind)
    formats = [one for one in _FORMATS if what in ("plan", _AREAS) or one != ".geojson"]
    if extension not in formats:
        raise InputError(f"cannot save a {what} as {quote(path.name)}", hint=suggestion(extension, formats))
    if what != "sweep" and instance is not None and _FORMATS[extension].writer in ("data.geojson", _PICTURES):
        require_map(instance)
    if extension == ".geojson" and instance is not None and instance.axes != GLOBE:
        hint = "use .csv or .html, or give the customers lat and lon"
        raise InputError("GeoJSON needs latitude and longitude, and this instance has plane coordinates", hint=hint)
    if extension == ".csv" and what == _AREAS and instance is not None and instance.axes != GLOBE:
        raise InputError("the .csv of search areas lists towns, and a plane has none", hint="use .json, .xlsx or .html")
    if _FORMATS[extension].writer == _PICTURES:
        require_matplotlib()
    if extension == ".pdf" and not (find_spec("reportlab") and find_spec("matplotlib")):
        raise InputError(
            "a PDF needs the pdf extra", hint='install it with: pip install "irs-weber[pdf]"; or print the .html page'
        )
    require_place(path)


def require_use_for_tiles(instance: Instance | None, paths: list[Path]) -> None:
    if not any(path.suffix.lower() == ".html" for path in paths):
        raise InputError("tiles lie beneath the map of a page, and no output is one", hint="save as .html")
    if instance is not None and not (instance.axes == GLOBE and is_mapped(instance)):
        raise InputError("tiles need the lat and lon of every customer, site and existing facility")


def require_use_for_unused_columns(paths: list[Path]) -> None:
    """Refuse the request for the unused columns unless some output can have them."""
    if not any(path.suffix.lower() in (".geojson", ".csv", ".xlsx") for path in paths):
        raise InputError("none of the outputs can hold the unused columns", hint="save as .geojson, .csv or .xlsx")


def seconds_to_write(instance: Instance, path: str) -> float:
    """Estimate how long it takes to write one plan of an instance to a file."""
    customers, rates = instance.customers, _FORMATS[Path(path).suffix.lower()]
    columns = _OWN_COLUMNS + len(customers.source.carried)
    if rates.writer == "workbooks.workbook" and served_today(instance) is not None:
        columns += _OWN_COLUMNS
    rows = customers.rows * (len(cases_of(instance)) or 1)
    return rates.at_least + rows * (rates.per_customer + columns * rates.per_cell)


class Outputs:
    """Saves one thing in any number of formats, and works its figures out once."""

    def __init__(
        self, thing: Thing, tiles: Tiles | None = None, beside: ComparisonRecord[PlanRecord] | None = None
    ) -> None:
        """Take the result to save. For an amended plan, reports show the comparison `beside` in its place."""
        self._thing, self._tiles, self._shown = thing, tiles, beside or thing

    @cached_property
    def figures(self) -> Figures:
        thing = self._shown
        if isinstance(thing, PlanRecord):
            return report_of(thing)
        if isinstance(thing, SearchAreasRecord):
            return AreaReport(thing)
        return Cases(thing) if isinstance(thing, SweepRecord) else compared_of(thing)

    def json(self) -> str:
        if isinstance(self._thing, PlanRecord | SweepRecord):
            return as_json(self._thing)
        assert isinstance(self.figures, Compared | AreaReport)
        return as_json(self.figures.to_dict())

    def summary(self) -> str:
        figures = self.figures
        if isinstance(figures, Compared):
            return comparison_summary(figures)
        if isinstance(figures, AreaReport):
            return areas_summary(figures)
        if isinstance(figures, TimelineReport):
            return timeline_summary(figures)
        return sweep_summary(figures) if isinstance(figures, Cases) else summary(figures)

    def can_save(self, where: str) -> bool:
        """Tell whether there is anything to save in this format. An amendment that breaks a rule has only a report."""
        return (
            self._shown is self._thing
            or Path(where).suffix.lower() not in _PLAN_ALONE
            or bool(getattr(self._thing, "cost", None))
        )

    def save(
        self,
        where: str | os.PathLike[str],
        on_rows: Callable[[int, int], object] = lambda *_: None,
        on_warning: Callable[[str], object] = warnings.warn,
        unused_columns: bool = False,
    ) -> Path:
        """Save a file whole or not at all, and return where it is."""
        path = Path(where)
        if unused_columns and isinstance(self._thing, SearchAreasRecord):
            raise InputError("search areas list no customers, and so none of their unused columns")
        require_possible(type(self._thing), _instance_of(self._thing), path)

        def write(scratch: Path) -> None:
            self._write(path.suffix.lower(), Destination(scratch, self._tiles, on_rows, on_warning, unused_columns))

        return write_atomically(path, write, on_warning)

    def _write(self, extension: str, to: Destination) -> None:
        if writer := _FORMATS[extension].writer:
            own = Outputs(self._thing) if extension in _PLAN_ALONE and self._shown is not self._thing else self
            import_module(f"irs._report.{writer}").write(own.figures, to)
        else:
            to.path.write_text(self.json() + "\n", encoding="utf-8")


def save(
    thing: Thing,
    where: str | os.PathLike[str],
    tiles: str | None,
    attribution: str | None,
    unused_columns: bool,
) -> None:
    """Save a result for a caller in Python, who is told of any trouble by a warning."""
    if unused_columns:
        require_use_for_unused_columns([Path(where)])
    if chosen := Tiles.of(tiles, attribution):
        require_use_for_tiles(_instance_of(thing), [Path(where)])
        for warning in chosen.warnings:
            warnings.warn(warning, stacklevel=3)
    Outputs(thing, chosen).save(where, unused_columns=unused_columns)


def _name_of(kind: type) -> str:
    if issubclass(kind, SearchAreasRecord):
        return _AREAS
    return "plan" if issubclass(kind, PlanRecord) else "sweep" if issubclass(kind, SweepRecord) else "comparison"


def _instance_of(thing: Thing) -> Instance | None:
    if isinstance(thing, SearchAreasRecord):
        return thing.plan.instance
    return next((one.instance for one in ([thing] if isinstance(thing, PlanRecord) else thing.results)), None)
