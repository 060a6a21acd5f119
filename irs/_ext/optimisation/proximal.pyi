import numpy as np
from numpy.typing import NDArray

from dsl.arrays import Floats, Ints

def proximal_step(
    first: Ints,
    row: Ints,
    value: Floats,
    plain: Ints,
    cost: Floats,
    limits: Floats,
    sides: Floats,
    centre: Floats,
    step: Floats,
    x: Floats,
    passes: int,
    tolerance: float,
    seed: int,
    stop: NDArray[np.uint8],
) -> tuple[Floats, Floats, float]: ...
