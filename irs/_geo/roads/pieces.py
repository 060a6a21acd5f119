"""Define the block of distances that every router returns, and find the cache folder."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from dsl.arrays import Floats
from dsl.errors import InputError


@dataclass(frozen=True)
class Piece:
    values: Floats  # origins x customers x annotations, in metres or seconds; NaN where there is no route
    origin_snaps: Floats  # metres from each point to the road that it was put on
    customer_snaps: Floats

    @classmethod
    def of(cls, answer: Any, annotations: Sequence[str]) -> "Piece":
        """Read a piece from an answer of OSRM's table service. An annotation is "distance" or "duration"."""
        values = np.dstack([np.array([list(row) for row in answer[f"{one}s"]], dtype=float) for one in annotations])
        origins, customers = (
            np.array([float(point["distance"]) for point in answer[ends]]) for ends in ("sources", "destinations")
        )
        if values.shape[:2] != (len(origins), len(customers)):
            raise ValueError("its table does not fit its points")
        return cls(np.maximum(values, 0), origins, customers)  # OSRM's rounding can leave a value just below 0


Router = Callable[[Floats, Floats], Piece]  # takes the lat and lon of some origins, and of some customers


def cache_folder(name: str) -> Path:
    folder = Path(os.environ.get("IRS_CACHE") or user_cache_path("irs")) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}", hint="set IRS_CACHE to another folder") from None
    return folder
