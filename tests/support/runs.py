"""The solver's inner state, for tests of its parts."""

import math
import time

from irs._solve.runtime.run import NativeRun


def new_run(translation, iterations=1):
    return NativeRun(translation.problem, translation.units, 0, time.monotonic(), math.inf, iterations)
