"""The parameters of IRS1 and IRS2, and their first grid."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.errors import InputError
from dsl.instance import Instance
from irs._solve.translation.space import Space

_MAX_LINKS = 1_000_000


@dataclass(frozen=True)
class Parameters:
    cn: int  # cells along each side of Algorithm 1's grid
    t1: float  # seconds for Model 3 in Algorithm 1
    t2: float  # for Model 3 in Algorithm 4
    t3: float  # for Model 2 in Algorithm 3
    pn: int = 5  # nearest customers that are a facility's candidates
    sn: int = 2  # candidates drawn for each facility
    eps1: float = 1e-5  # least gain that continues Algorithm 2
    eps2: float = 0.1  # and Algorithm 3


def parameters_for(instance: Instance, given: Mapping[str, Any]) -> Parameters:
    """The paper's values, overridden by those given. Refuses what the method cannot do."""
    m = int(instance.facilities["count"].sum())
    chosen = replace(Parameters(cn=math.ceil(math.sqrt(2 * m)), t1=2 * m, t2=m, t3=m / 2), **given)
    if chosen.cn**2 < m:
        raise InputError(f"cn = {chosen.cn} gives {chosen.cn**2} cells for {m} facilities", hint="raise cn")
    if chosen.sn > chosen.pn + 1:
        raise InputError(f"sn = {chosen.sn} is more than the pn + 1 = {chosen.pn + 1} candidates", hint="raise pn")
    if (links := instance.customers.rows * max(chosen.cn**2, chosen.sn * m)) > _MAX_LINKS:
        message = f"irs1 and irs2 would need a model of {links:,} variables, over their limit of {_MAX_LINKS:,}"
        raise InputError(message, hint="use method auto")
    return chosen


def cell_centres(instance: Instance, space: Space, cells: int) -> Floats:
    """Of a square grid over the customers."""
    corners = instance.customers.coordinates
    if instance.distance == "great_circle":  # longitudes run on across the antimeridian
        middle = space.coordinates(space.points(corners).mean(axis=0, keepdims=True))[0, 1]
        corners[:, 1] = (corners[:, 1] - middle + 180) % 360 - 180 + middle
    steps = (np.indices((cells, cells)).reshape(2, -1).T + 0.5) / cells
    centres: Floats = corners.min(axis=0) + steps * np.ptp(corners, axis=0)
    if instance.distance == "great_circle":
        centres[:, 1] = (centres[:, 1] + 180) % 360 - 180
    return centres
