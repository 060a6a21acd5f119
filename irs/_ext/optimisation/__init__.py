"""Supply two algorithms that know nothing of facilities: a knapsack solver, and a step on a linear program."""
