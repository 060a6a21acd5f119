import numpy as np
from numpy.typing import NDArray

from irs._ext.timelines.state import TimelineState

class TimelineMoves:
    def __init__(self, state: TimelineState, near: NDArray[np.intc], seed: int) -> None: ...
