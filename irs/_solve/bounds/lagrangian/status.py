"""Name the three states of a site in a search: decided to be closed, decided to be open, or still free."""

import numpy as np
from numpy.typing import NDArray

CLOSED, OPEN, FREE = range(3)  # irs/_ext/lagrangian/choice.pxd has the same numbers
Status = NDArray[np.uint8]  # one of those numbers for each site
