"""What an instance's zones mean for its sites, or for its free positions."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats
from dsl.errors import quote
from dsl.schema.table import Table

if TYPE_CHECKING:
    from dsl.derivation.shapes import ZoneMap

EDGE = 1e-9  # a position within this share of the radius from a circle's edge is on the edge


@dataclass(frozen=True)
class Zoning:
    map: "ZoneMap"
    table: Table | None
    site_factors: Floats  # infinite where nothing may open
    spare_position: Floats | None  # without sites, a cheap position at which a facility may stand

    def factors(self, coordinates: Floats, sites: NDArray[Any]) -> Floats:
        """Return the factor on the fixed cost of each new facility. Its site is -1 if it stands at a free position."""
        factors: Floats = np.append(self.site_factors, 1.0)[sites]
        if (free := sites < 0).any():
            factors[free] = self.map.factors(np.nan_to_num(coordinates[free]), EDGE)
        return factors

    def whereabouts(self, coordinates: Floats, given: bool) -> list[str]:
        """Describe each position in words: in zone "a", outside every zone, or at sea."""
        names = [f"in zone {quote(name)}" for name in (self.table["id"] if self.table else ())] + ["outside every zone"]
        rows = self.map.applying(coordinates, EDGE, given)[1]
        return ["at sea or in a lake" if np.isnan(row) else names[int(row)] for row in rows]

    def names(self, coordinates: Floats, given: bool, wanted: NDArray[np.bool_]) -> list[str | None]:
        """Return the id of the zone that applies at each position that is `wanted`, and None elsewhere."""
        ids, names = [*(self.table["id"] if self.table else ()), None], np.full(len(coordinates), None)
        rows = np.nan_to_num(self.map.applying(coordinates[wanted], EDGE, given)[1], nan=-1)
        names[wanted] = [ids[int(row)] for row in rows]
        return list(names)
