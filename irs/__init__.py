"""IRS: where to put facilities, whom each serves and which machines it buys.

Each name is imported at first use, so that the command starts quickly and CVXPY loads only when needed.
"""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING, Any

from irs._version import VERSION as _VERSION

if TYPE_CHECKING:
    from dsl.errors import InputError
    from dsl.instance import Instance
    from dsl.loader import load, loads
    from dsl.models import Model, allocation_model, discrete_model
    from dsl.writer import dumps
    from irs._check import Check, check
    from irs._plan_file import load_result
    from irs._result import Cost, Facility, Progress, Result
    from irs._solve import solve, solve_model
    from irs._sweep import Sweep, sweep

if _find_spec("irs._ext.search") is None:
    raise ImportError(
        "the compiled kernels of irs are not built here. In the checkout, run: python -m pip install -e .\n"
        "To use a copy that is already installed, start Python outside the checkout."
    )

__version__ = _VERSION
__all__ = [
    "Check", "Cost", "Facility", "InputError", "Instance", "Model", "Progress", "Result", "Sweep",
    "allocation_model", "check", "discrete_model", "dumps", "load", "load_result", "loads",
    "solve", "solve_model", "sweep",
]  # fmt: skip

_HOMES = {
    "dsl.errors": ("InputError",),
    "dsl.instance": ("Instance",),
    "dsl.loader": ("load", "loads"),
    "dsl.models": ("Model", "allocation_model", "discrete_model"),
    "dsl.writer": ("dumps",),
    "irs._check": ("Check", "check"),
    "irs._plan_file": ("load_result",),
    "irs._result": ("Cost", "Facility", "Progress", "Result"),
    "irs._solve": ("solve", "solve_model"),
    "irs._sweep": ("Sweep", "sweep"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(module), name)
        raise AttributeError(f"module 'irs' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
