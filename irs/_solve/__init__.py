"""Find the best plan for an instance, and prove how good it is.

Start with `irs_loop.py`, which is the paper's method. `least_cost.py` runs one solve, and `engines.py` chooses who
does the work: the native search if it supports every rule of the instance (`supported_rules.py`), and otherwise the
search over the compiled models (`general_search.py`). `greatest_distance.py` is a series of such solves.
"""
