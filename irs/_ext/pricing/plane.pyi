from irs._ext.pricing.pricer import Pricer
from irs._problem.arrays import Floats, Ints

def positions(face: Ints, where: Floats) -> Floats: ...

class PlaneSearch(Pricer):
    def anywhere(self, cutoff: float, tolerance: float, patience: int) -> float: ...
