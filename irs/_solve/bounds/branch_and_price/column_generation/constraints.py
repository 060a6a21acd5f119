"""Define what a node adds to the problem: rows from cuts and from branching, and rules on its clusters."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from dsl.arrays import Floats, Ints

ZERO_WEIGHT = 1e-200  # the weight of a location that is inside an area, and counts for nothing


def _none() -> Ints:
    return np.zeros(0, np.intp)


@dataclass(frozen=True, eq=False, kw_only=True)
class NodeRow:
    """A row of the master problem. No coefficient is negative, so `high=0` bans each cluster that counts in it."""

    low: float = -math.inf
    high: float = math.inf
    is_cut: bool = False  # every plan keeps it, so it may be dropped

    def within(self, low: float, high: float) -> Self:
        return replace(self, low=low, high=high)


@dataclass(frozen=True, eq=False, kw_only=True)
class AreaRow(NodeRow):
    """A row on the facilities in an area.

    A cluster inside the area counts with its location's weight. One outside counts with the amounts of its members, and
    so does a customer that is left out.
    """

    weight: Floats  # by location: zero outside
    customers: Ints = field(default_factory=_none)
    amount: Floats = field(default_factory=lambda: np.zeros(0))
    counts_left_out: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class SubsetRow(NodeRow):
    """A row in which a cluster counts once for every two of these customers that it has. It has no lower limit."""

    customers: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class CountRow(NodeRow):
    """A row on the master problem's own variables, which count facilities, machines or customers left out."""

    variables: Ints
    amount: Floats


@dataclass(frozen=True)
class Together:
    """Two customers share a facility, or are both left out."""

    first: int
    second: int


@dataclass(frozen=True)
class BandRule:
    """A customer is within a band; or else counts as missing it, wherever it is served from."""

    customer: int
    band: int
    within: bool


@dataclass(frozen=True)
class LoadRule:
    """If a site or an existing facility has a cluster, its load is in this range."""

    location: int
    low: float = 0.0
    high: float = math.inf


Constraint = NodeRow | Together | BandRule | LoadRule


def is_cut(constraint: Constraint) -> bool:
    return isinstance(constraint, NodeRow) and constraint.is_cut
