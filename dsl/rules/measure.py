"""An instance's distances in plain NumPy: the definition that the models and `check` use."""

import numpy as np

from dsl.instance import Instance
from dsl.metric import straight
from dsl.table import Floats


def distances(instance: Instance, a: Floats, b: Floats) -> Floats:
    """Distances, circuity included, between coordinate pairs along the last axis; shapes broadcast."""
    return instance.circuity * straight(instance.distance, instance.unit, a, b)


def own_or_setting(instance: Instance, name: str) -> Floats:
    """Each customer's own value, or failing that the setting of the same name, or failing that infinity."""
    setting = np.inf if getattr(instance, name) is None else float(getattr(instance, name))
    if (own := instance.customers.get(name)) is None:
        return np.broadcast_to(setting, instance.customers.rows)
    return np.where(np.isnan(own), setting, own)
