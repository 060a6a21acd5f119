"""Turning a forecast of volumes into factors, once the customers' own demand is known."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dsl.derivation.demands import groups
from dsl.doubts import Doubt
from dsl.errors import ConflictError, figure, quote
from dsl.schema.table import Table

_ALIKE = (0.7, 1.4)  # a first volume that is further from the customers' demand is likely to measure something else


def with_volumes_as_factors(name: str, study: Mapping[str, Any]) -> Table:
    """Return one of `FORECAST_TABLES` with each volume divided by the demand of the customers that it is for.

    If the first volumes are unlike those demands, ask, and divide by the first volumes instead.
    """
    table, customers = study[name], study["customers"]
    if study["demands"] is not None and {"period", "scenario"} & set(study["demands"]):
        message = f"{name} has volumes, and the customers have their own for each period or scenario"
        raise ConflictError(name, message, "keep one")
    volumes, names = table["demand_factor"], table.get("group", np.full(table.rows, None))
    periods = table["id"] if name == "periods" else table.get("period", np.full(table.rows, None))
    group, first = groups(names.tolist())
    totals, bases = np.zeros(len(first)), np.zeros(len(first))
    for k, row in enumerate(first):
        totals[k] = customers["demand"][customers["group"] == names[row] if names[row] else ...].sum()
        bases[k] = np.median(volumes[(group == k) & (periods == periods[row])])
    doubt: Doubt = table.source.volumes
    is_unlike = (totals > 0) & ((bases < _ALIKE[0] * totals) | (bases > _ALIKE[1] * totals))
    warnings = table.source.warnings
    if doubt.remedy and is_unlike.any():
        k = int(is_unlike.argmax())
        whose = f" for {quote(names[first[k]])}" if names[first[k]] else ""
        finding = (
            f"the volumes{whose} begin at {figure(bases[k])}, and the customers' demand is {figure(totals[k])}, "
            "so a guess takes only their trend"
        )
        warnings, totals = (*warnings, replace(doubt, finding=finding)), np.where(bases > 0, bases, totals)
    factors = np.divide(volumes, totals[group], out=np.ones(table.rows), where=totals[group] > 0)
    return Table({**table, "demand_factor": factors}, replace(table.source, volumes=None, warnings=warnings), name)
