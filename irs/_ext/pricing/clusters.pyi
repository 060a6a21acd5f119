from typing import Any

import numpy as np
from numpy.typing import NDArray

CLUSTER: np.dtype[np.void]

class ClusterBuffer:
    def __init__(self, limit: int, room: int) -> None: ...
    def clear(self) -> None: ...
    def contents(self) -> tuple[NDArray[Any], NDArray[np.integer[Any]]]: ...
