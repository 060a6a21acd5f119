"""Work out who is not served well: each group's service, and the customers outside a band or left unserved."""

from operator import attrgetter
from typing import Any

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.lowering.coverage import Measure, nearest
from dsl.rules.service_bands import Band
from irs._report.figures.flows import Table
from irs._report.figures.measures import known
from irs._report.figures.view import View

_MOST_LINKS = 20_000_000  # that are measured to find the nearest facilities
_MOST_GROUPS = 200


def group_table(view: View) -> Table:
    """Return a row for each group of customers, with its travel, and its share within the reach of each band."""
    groups = view.instance.customers.get("group", np.zeros(0, object))
    names = sorted(set(groups.tolist()), key=lambda name: (name is None, name))[:_MOST_GROUPS]
    members = [groups == name for name in names]
    table: Table = {
        "group": [name or "(none)" for name in names],
        "customers": [int(own.sum()) for own in members],
        "demand": [float(view.demand[own].sum()) for own in members],
    }
    weights, delivered = view.flows.parts(view.share), view.flows.facility >= 0
    flows = [own[view.flows.customer] & delivered for own in members]
    for name, measure in (("distance", view.lengths), ("minutes", view.times)):
        if measure and measure.is_complete:
            table[f"mean_{name}"] = [_mean(measure.values[own], weights[own]) for own in flows]
            table[f"greatest_{name}"] = [float(measure.values[own].max()) if own.any() else None for own in flows]
    for k, band in enumerate(reaches(view) if names else (), 1):
        inside, sizes = band.inside(view.plan), band.sizes(view.instance)
        table[f"service_{k}"] = [_mean(inside[own], sizes[own]) for own in members]
    return table


def reaches(view: View) -> list[Band]:
    """Return the different measures that the bands use, each as a band for all customers that asks for nothing."""
    return list(dict.fromkeys(Band(one.within, 0, one.of, one.minutes, None, one.times) for one, _ in view.service))


def outside(view: View, band: Band) -> Ints:
    """Return the band's customers that are not wholly within it, the largest first."""
    rows = np.flatnonzero((band.sizes(view.instance) > 0) & (band.inside(view.plan) < 1 - 1e-9))
    return rows[np.argsort(-view.demand[rows], kind="stable")]


def nearest_table(view: View, customers: Ints, band: Band | None = None) -> Table:
    """Return each customer's nearest open facility, and how far it is. For back-up, add the one that is lacking.

    The nearest is by the band's measure, or else by time where that is known. A row beyond a limit of work is blank.
    """
    is_timed = band.minutes is not None if band else view.times is not None
    measure: Measure = attrgetter("minutes" if is_timed else "length")
    ranks = {"nearest": 1} | ({"back_up": band.times} if band and band.times > 1 else {})
    measured = customers[: _MOST_LINKS // max(len(view.ids), 1)]
    blank: list[Any] = [None] * (len(customers) - len(measured))
    table: Table = {"customer": view.instance.customers["id"][customers].tolist()}
    for name, rank in ranks.items():
        facility, value = nearest(view.instance, view.layout.places, measured, measure, rank)
        table[name] = np.array([*view.names, None], object)[facility].tolist() + blank
        table[f"{name}_{'minutes' if is_timed else 'distance'}"] = known(np.where(facility < 0, np.nan, value)) + blank
    return table


def _mean(values: Floats, weights: Floats) -> float | None:
    return float(np.average(values, weights=weights if weights.any() else None)) if len(values) else None
