"""An instance's distances in plain NumPy: the definition that the models and `check` use."""

import numpy as np

from dsl.arrays import Floats
from dsl.instance import Instance
from dsl.metric import straight

_NOISE = 1e-7  # a distance that floating point leaves this near a whole number is that number
ADDED_BEFORE_FLOOR = {"down": _NOISE, "nearest": 0.5 + _NOISE, "up": 1 - _NOISE}  # by the value of round_distances


def distances(instance: Instance, a: Floats, b: Floats) -> Floats:
    """Measure between positions along the last axis, with circuity and any rounding. The shapes broadcast."""
    length = instance.circuity * straight(instance.distance, instance.unit, a, b)
    added = ADDED_BEFORE_FLOOR.get(instance.round_distances)
    return length if added is None else np.floor(length + added)


def charged(instance: Instance, cost: Floats) -> Floats:
    """Multiply costs of transport by `transport_factor`. An infinite cost stays so, even if the factor is zero."""
    if instance.transport_factor == 1:
        return cost
    return np.asarray(np.multiply(cost, instance.transport_factor, out=np.array(cost, float), where=np.isfinite(cost)))


def own_or_setting(instance: Instance, name: str) -> Floats:
    """Return each customer's own value, or else the setting of the same name, or else infinity."""
    setting = np.inf if getattr(instance, name) is None else float(getattr(instance, name))
    if (own := instance.customers.get(name)) is None:
        return np.broadcast_to(setting, instance.customers.rows)
    return np.where(np.isnan(own), setting, own)
