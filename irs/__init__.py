"""IRS: where to put facilities, whom each serves and which machines it buys.

Each name is imported at first use, so that the command starts quickly and CVXPY loads only when needed.
"""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING, Any

from irs._shadowing import require_own_dsl as _require_own_dsl
from irs._version import VERSION as _VERSION

if TYPE_CHECKING:
    from dsl.errors import InputError
    from dsl.findings import Finding
    from dsl.instance import Instance
    from dsl.language.reference import declarations
    from dsl.language.writer import dumps
    from dsl.models.model import Model
    from dsl.rules.audit import Check, Cost
    from dsl.schema.reading import Reading
    from irs._api.alternatives import alternatives
    from irs._api.amend import amend
    from irs._api.areas import search_areas
    from irs._api.basemap import basemap
    from irs._api.calibrate import Calibration, calibrate
    from irs._api.compare import compare
    from irs._api.models import allocation_model, discrete_model
    from irs._api.progress import Progress
    from irs._api.questions import outages, roadmap
    from irs._api.result import (
        Alternatives,
        Amendment,
        Comparison,
        Outages,
        Result,
        Roadmap,
        SearchAreas,
        Sweep,
        load_result,
    )
    from irs._api.roads import road_distances
    from irs._api.solve import solve
    from irs._api.solve_model import solve_model
    from irs._api.sweep import sweep
    from irs._io.plans.check import check
    from irs._io.plans.plan import Facility
    from irs._io.studies.draft import Draft
    from irs._io.studies.loader import load, loads

if _find_spec("irs._ext.cython_support") is None:
    raise ImportError(
        "the compiled kernels of irs are not built here. In the checkout, run: python -m pip install -e .\n"
        "To use a copy that is already installed, start Python outside the checkout."
    )

__version__ = _VERSION
__all__ = [
    "Alternatives", "Amendment", "Calibration", "Check", "Comparison", "Cost", "Draft", "Facility", "Finding",
    "InputError", "Instance", "Model", "Outages", "Progress", "Reading", "Result", "Roadmap", "SearchAreas", "Sweep",
    "allocation_model", "alternatives", "amend", "basemap", "calibrate", "check", "compare", "declarations",
    "discrete_model", "dumps", "load", "load_result", "loads", "outages", "road_distances", "roadmap", "search_areas",
    "solve", "solve_model", "sweep",
]  # fmt: skip

_HOMES = {
    "dsl.errors": ("InputError",),
    "irs._io.building": ("Instance",),
    "irs._io.studies.draft": ("Draft",),
    "irs._io.studies.loader": ("load", "loads"),
    "dsl.models.model": ("Model",),
    "irs._api.models": ("allocation_model", "discrete_model"),
    "dsl.findings": ("Finding",),
    "dsl.language.reference": ("declarations",),
    "dsl.language.writer": ("dumps",),
    "dsl.schema.reading": ("Reading",),
    "dsl.rules.audit": ("Check", "Cost"),
    "irs._api.alternatives": ("alternatives",),
    "irs._api.areas": ("search_areas",),
    "irs._api.basemap": ("basemap",),
    "irs._api.calibrate": ("Calibration", "calibrate"),
    "irs._api.compare": ("compare",),
    "irs._api.amend": ("amend",),
    "irs._api.questions": ("outages", "roadmap"),
    "irs._api.result": (
        "Alternatives",
        "Amendment",
        "Comparison",
        "Outages",
        "Result",
        "Roadmap",
        "SearchAreas",
        "Sweep",
        "load_result",
    ),
    "irs._api.roads": ("road_distances",),
    "irs._api.solve": ("solve",),
    "irs._api.solve_model": ("solve_model",),
    "irs._api.sweep": ("sweep",),
    "irs._io.plans.check": ("check",),
    "irs._io.plans.plan": ("Facility",),
    "irs._api.progress": ("Progress",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                _require_own_dsl()
                return getattr(_import_module(module), name)
        raise AttributeError(f"module 'irs' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
