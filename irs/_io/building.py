"""Building an `Instance` from a user's arguments. Importing this module hands the builder to that class.

Each table is first read by itself, in `stated.py`. Then `derive.py` works out all that follows from them together.
"""

from collections.abc import Mapping
from inspect import Parameter, Signature, signature
from typing import Any

from dsl.declarations import SETTINGS, TABLES
from dsl.doubts import Caution, Doubt, Notice
from dsl.errors import suggestion
from dsl.instance import Instance, stated_of
from dsl.schema.table import RawTable
from irs._io.conversion.inheritance import doubts_about_new_units, inherited_units
from irs._io.derive import derive
from irs._io.inventory_today import calibrated, calibrated_as_before
from irs._io.stated import read_stated, restated

__all__ = ["Instance"]

_DEFAULTS = dict.fromkeys(TABLES) | {name: setting.default for name, setting in SETTINGS.items()} | {"solver": None}


class InstanceBuilder:
    """Builds the attributes of an `Instance` from mappings, frames and arrays."""

    def build(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Return the attributes of the instance that has these tables and settings."""
        _refuse_unknown("Instance", arguments)
        demands = arguments.get("demands")
        locate_demands = demands.locate if isinstance(demands, RawTable) else None
        return calibrated(derive(read_stated({**_DEFAULTS, **arguments}), locate_demands))

    def rebuild(self, instance: Instance, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Return the attributes of a copy of the instance in which some tables and settings are replaced."""
        _refuse_unknown("Instance.replace", changes)
        stated = restated(stated_of(instance), changes)
        inherited = inherited_units(vars(instance), {name: stated.arguments[name] for name in changes})
        attributes = derive(stated.having(**inherited or {}), earlier_period=vars(instance)["_demand_period"])
        if inherited is None:
            attributes["_doubts"] += doubts_about_new_units(vars(instance), attributes, changes.keys())
        elif not _may_raise_doubts(changes):
            attributes["_doubts"] = _without_new_doubts(attributes["_doubts"], instance.doubts)
        return calibrated_as_before(attributes, instance, changes)


def _refuse_unknown(function: str, arguments: Mapping[str, Any]) -> None:
    for name in arguments:
        if name not in _DEFAULTS:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}; {suggestion(name, _DEFAULTS)}")


def _may_raise_doubts(changes: Mapping[str, Any]) -> bool:
    """Tell whether the changes have headers to interpret, or bear on how a table of distances is understood."""
    return "missing_pairs" in changes or any(hasattr(table, "columns") for table in changes.values())


def _without_new_doubts(cautions: list[Caution], earlier: tuple[Doubt, ...]) -> list[Caution]:
    """Return the cautions with each new kind of doubt as a plain warning.

    The solver, sweeps and what-if questions copy an instance with other numbers, and a doubt must not stop them.
    """
    kinds = {doubt.kind for doubt in earlier}
    return [_as_warning(one) if isinstance(one, Doubt) and one.kind not in kinds else one for one in cautions]


def _as_warning(doubt: Doubt) -> Notice:
    return Notice(doubt.kind, doubt.place, f"{doubt.finding}; {doubt.remedy}", doubt.subject, doubt.amounts)


def _full_signature() -> Signature:
    """Return the signature of `Instance` with every table and setting by name, for `help` and for editors."""
    written = signature(Instance).parameters
    named = [one for one in written.values() if one.kind != Parameter.VAR_KEYWORD]
    declared = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=default)
        for name, default in _DEFAULTS.items()
        if name not in written
    ]
    return Signature([*named, *declared])


Instance._builder = InstanceBuilder()
Instance.__signature__ = _full_signature()  # type: ignore[attr-defined]
