"""`allocation_model` and `discrete_model`: the paper's Models 2 and 3 at the positions that a user gives."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dsl.arrays import Floats
from dsl.errors import InputError, listing
from dsl.instance import Instance, is_discrete, is_existing
from dsl.layout import Places
from dsl.models.compiler import model_2, model_3
from dsl.models.model import Model
from dsl.rules.candidate_sites import sites_at
from dsl.schema.ids import match_ids
from irs._io.arguments import as_table


def allocation_model(instance: Instance, locations: Any = None) -> Model:
    """Build Model 2, which allocates customers and machines to facilities at given locations.

        min  sum_ij u w_j d_ij z_ij + sum_ik c_k L_ik
        s.t. sum_i z_ij = 1,  sum_j w_j z_ij <= min(Q_i, sum_k q_k L_ik),
             sum_k q_k L_ik <= Q_i + max q,  sum_i L_ik <= e_k

    `dsl.models.compiler` explains the letters.
    `locations` has a row for each facility, in the order of the table, or for each movable one.
    Where the instance has sites, it may be their ids.
    """
    types = np.repeat(np.arange(instance.facilities.rows), instance.facilities["count"])
    movable, given = (
        ~is_existing(instance)[types],
        _given(instance, [] if locations is None else locations, "locations"),
    )
    if len(given) == len(types):
        if not np.allclose(
            given.coordinates[~movable], instance.facilities.coordinates[types[~movable]], rtol=1e-12, atol=0
        ):
            raise InputError("locations moves an existing facility from its given position")
        given = given[movable]
    if len(given) != movable.sum():
        raise InputError(
            f"locations has {len(given)} rows; it needs one for each of {movable.sum()} movable facilities"
        )
    return model_2(instance, _on_sites(instance, given))


def discrete_model(instance: Instance, sites: Any = None) -> Model:
    """Build Model 3, which chooses a site for each movable facility, and allocates customers and machines.

        min  sum_rj u w_j d_rj y_rj + sum_rk c_k L_rk
        s.t. sum_r y_rj = 1,  sum_i s_ir <= 1,  sum_r s_ir = count_i,  y_rj <= sum_i s_ir,
             sum_j w_j y_rj <= min(sum_i Q_i s_ir, sum_k q_k L_rk),
             sum_k q_k L_rk <= sum_i (Q_i + max q) s_ir,  sum_r L_rk <= e_k

    `dsl.models.compiler` explains the letters.
    `sites` defaults to the instance's, and may be some of their ids.
    The places are the sites, then the existing facilities.
    """
    if sites is not None:
        return model_3(instance, _on_sites(instance, _given(instance, sites, "sites")))
    if not is_discrete(instance):
        raise InputError("discrete_model needs sites: pass them, or give the instance a sites table")
    return model_3(instance)


def _given(instance: Instance, given: Any, what: str) -> Places:
    """Read a user's places, which are the ids of sites or else positions."""
    flat = not hasattr(given, "keys") and not hasattr(given, "columns") and isinstance(given, Iterable)
    given = list(given) if flat else given
    if not flat or not all(isinstance(one, str) for one in given):
        return Places.free(_coordinates(instance, given, what))
    rows = match_ids(given, [] if instance.sites is None else instance.sites["id"].tolist())
    if (rows < 0).any():
        raise InputError(f"{what} names sites that do not exist: {listing(np.array(given)[rows < 0])}")
    return Places.of_sites(instance, rows)


def _coordinates(instance: Instance, given: Any, what: str) -> Floats:
    """Read positions in the instance's axes from a table, or from anything like an array of two columns."""
    if not hasattr(given, "keys") and not hasattr(given, "columns"):
        try:
            pairs = np.array(given, dtype=float)
        except (TypeError, ValueError):
            pairs = np.zeros(0)
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            raise InputError(f"{what} must be a table, or rows of ({', '.join(instance.axes)})")
        given = dict(zip(instance.axes, pairs.T, strict=True))
    table = as_table("sites", given)
    if table.axes != instance.axes:
        raise InputError(f"{what} must use {' and '.join(instance.axes)}, as the customers do")
    return table.coordinates


def _on_sites(instance: Instance, places: Places) -> Places:
    """Return the site at each place. Where the instance has sites, no model may offer other positions."""
    if instance.sites is None:
        return places
    sites = places.sites if (places.sites >= 0).all() else sites_at(instance, places.coordinates)
    good = np.zeros(len(sites), dtype=bool)
    good[np.unique(sites, return_index=True)[1]] = True
    for k in np.flatnonzero(~good | (sites < 0)):
        name = tuple(places.coordinates[k].tolist()) if places.sites[k] < 0 else instance.sites["id"][sites[k]]
        raise InputError(f"{name} is not a site of the instance, or is used more than once")
    return Places.of_sites(instance, sites)
