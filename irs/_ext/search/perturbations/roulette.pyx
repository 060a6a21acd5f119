"""Roulette-wheel selection of perturbations. `irs/_solve/annealing/perturbations.py` has their weights."""

from .customers cimport eject, take_in
from .facilities cimport (
    change_sites, close_one, cross_edge, move_to_customer, open_one, relocate_far, relocate_near, resize,
)
from .machines cimport change_mix, trade_kinds


cdef Perturbation named(str name) except NULL:
    """Return the perturbation that has this name."""
    if name == "eject":
        return eject
    if name == "take_in":
        return take_in
    if name == "move_to_customer":
        return move_to_customer
    if name == "relocate_near":
        return relocate_near
    if name == "relocate_far":
        return relocate_far
    if name == "close_one":
        return close_one
    if name == "open_one":
        return open_one
    if name == "resize":
        return resize
    if name == "cross_edge":
        return cross_edge
    if name == "change_sites":
        return change_sites
    if name == "change_mix":
        return change_mix
    if name == "trade_kinds":
        return trade_kinds
    raise ValueError(f"there is no perturbation {name}")


cdef Wheel wheel_of(dict weights) except *:
    """Build the roulette wheel from a weight for each perturbation's name."""
    cdef Wheel wheel
    if not 0 < len(weights) <= MAX_PERTURBATIONS:
        raise ValueError("expected a few perturbations, with their weights")
    wheel.count, total, so_far = len(weights), sum(weights.values()), 0
    for k, (name, weight) in enumerate(weights.items()):
        so_far += weight
        wheel.apply[k], wheel.cumulative[k] = named(name), so_far / total
    return wheel


cdef Perturbation spin(const Wheel* wheel, double draw) noexcept nogil:
    """Return the perturbation on which a uniform draw between 0 and 1 falls."""
    cdef int k = 0
    while k < wheel.count - 1 and draw > wheel.cumulative[k]:
        k += 1
    return wheel.apply[k]
