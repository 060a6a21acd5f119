"""Define the steps beside the annealing. Each step decides when one bound or search is worth a slice of time.

Start with `table.py`. SciPy, CVXPY and SCIP are imported only once a step needs them.
"""
