"""Solve an instance by annealing in the Cython kernels. This *native* search supports only `NATIVE_RULES`.

`launch.py` starts the search, `auto.py` is its loop of annealing cycles, and `steps/table.py` lists the bounds and
other searches that run beside that loop. `../annealing/__init__.py` explains the words cycle, epoch and round.
"""
