"""Say how boldly the volume algorithm moves the prices."""

from typing import NamedTuple


class Pace(NamedTuple):
    growth: float  # the factor for the step size after a gain
    shrinkage: float  # the factor after several steps in a row without one
    least_blend: float  # the least weight of a new subgradient in the average


# The quick pace gains most in its first hundred steps, which is all that a node of a tree gets. The patient pace
# ends with a higher bound where the sites are 0-1 knapsacks.
QUICK = Pace(growth=1.2, shrinkage=0.6, least_blend=0.1)
PATIENT = Pace(growth=1.1, shrinkage=0.66, least_blend=0.01)
# With many tolls, the quick pace shortens its steps too soon. This one takes twice as many, and ends up to 1% higher.
STEADY = Pace(growth=1.1, shrinkage=0.8, least_blend=0.05)
# A budget or whole machines make many prices rise together. The quick pace then stalls up to 1% too low.
CAREFUL = Pace(growth=1.1, shrinkage=0.66, least_blend=0.03)
