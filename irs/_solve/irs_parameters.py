"""The parameters of IRS1 and IRS2, under the paper's names."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from dsl.cases import cases_of
from dsl.errors import InputError
from dsl.instance import Instance

_MOST_LINKS = 1_000_000  # in one model


@dataclass(frozen=True)
class IrsParameters:
    cn: int  # cells along each side of the grid in Algorithm 1
    t1: float  # seconds for Model 3 in Algorithm 1
    t2: float  # seconds for Model 3 in Algorithm 4
    t3: float  # seconds for Model 2 in Algorithm 3
    pn: int = 5  # how many of the nearest customers are a facility's candidates
    sn: int = 2  # how many candidates are drawn for each facility
    eps1: float = 1e-5  # the least gain for which Algorithm 2 moves the facilities
    eps2: float = 0.1  # the least gain that continues Algorithm 3


def irs_parameters(instance: Instance, given: Mapping[str, Any]) -> IrsParameters:
    """Return the paper's values for m facilities, overridden by those given. Refuse what the method cannot do."""
    m = int(instance.facilities["count"].sum())
    chosen = replace(IrsParameters(cn=math.ceil(math.sqrt(2 * m)), t1=2 * m, t2=m, t3=m / 2), **given)
    if chosen.cn**2 < m:
        raise InputError(f"cn = {chosen.cn} gives {chosen.cn**2} cells for {m} facilities", hint="raise cn")
    if chosen.sn > chosen.pn + 1:
        raise InputError(f"sn = {chosen.sn} is more than the pn + 1 = {chosen.pn + 1} candidates", hint="raise pn")
    links = max(len(cases_of(instance)), 1) * instance.customers.rows * max(chosen.cn**2, chosen.sn * m)
    if links > _MOST_LINKS:
        message = f"irs1 and irs2 would need a model of {links:,} variables, over their limit of {_MOST_LINKS:,}"
        raise InputError(message, hint="use method auto")
    return chosen
