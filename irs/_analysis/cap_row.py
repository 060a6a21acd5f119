"""Keep `max_emissions` in the model of an allocation, whose instance is a copy that knows only costs."""

from typing import Any

from dsl.lowering.tiers import for_types
from dsl.models.model import Model
from dsl.rules.emissions import moved_emissions
from irs._analysis.given import Given


def cap_row(given: Given, model: Model) -> Any:
    """Return the row that limits the CO2 of the model's flows to what the facilities leave of the cap."""
    assert given.emissions_left is not None
    places = for_types(given.instance, given.layout.places, given.layout.types)
    scale = given.instance.max_emissions or 1.0
    flows = model._pairs, model._served, model._transfers, model._moved, model._supply, model._unit
    return moved_emissions(given.instance, places, *flows) / scale <= given.emissions_left / scale
