import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Flags, Floats
from irs._ext.lagrangian.choice import SiteChoice

class Lagrangian:
    choice: SiteChoice
    rounding: float
    work: int
    def __init__(self, choice: SiteChoice, lowest: Floats, scale: Floats) -> None: ...
    @property
    def site_values(self) -> Floats: ...
    @property
    def chosen_sites(self) -> Flags: ...
    def at(self, status: NDArray[np.uint8], prices: Floats) -> float: ...
    def fix_sites(self, status: NDArray[np.uint8], prices: Floats, cutoff: float) -> None: ...
