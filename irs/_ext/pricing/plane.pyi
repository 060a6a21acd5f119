from dsl.arrays import Floats, Ints
from irs._ext.pricing.pricer import Pricer

def positions(face: Ints, where: Floats) -> Floats: ...

class PlaneSearch(Pricer):
    def anywhere(self, cutoff: float, tolerance: float, patience: int) -> float: ...
