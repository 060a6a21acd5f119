"""IRS's `dsl` package has a name that a user's own file may have too, and the user's would win."""

import sys
from importlib.util import find_spec
from pathlib import Path

_OURS = Path(__file__).parents[1] / "dsl" / "__init__.py"


def require_own_dsl() -> None:
    """For the library. It cannot take the name, as the user's program may mean its own module by it."""
    if other := _other_dsl():
        raise ImportError(f"{other} hides the package dsl, which IRS needs. Rename it, or run from another folder.")


def prefer_own_dsl() -> None:
    """For the command, which runs no code of the user's. The processes that it starts inherit the path."""
    if _other_dsl() and "dsl" not in sys.modules:
        sys.path.insert(0, str(_OURS.parents[1]))


def _other_dsl() -> str | None:
    spec = getattr(sys.modules["dsl"], "__spec__", None) if "dsl" in sys.modules else find_spec("dsl")
    found = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
    return found if found and _OURS.exists() and Path(found).resolve() != _OURS.resolve() else None
