"""General algorithms that know nothing of facilities: a knapsack, and a step on a linear program."""
