"""The steps that run beside the annealing. Each decides when one bound or exact method is worth a slice of time.

Start with `table.py`. SciPy, CVXPY and SCIP are imported only once a step needs them.
"""
