"""The steps that run beside a method's loop. SciPy, CVXPY and SCIP are imported only once a step needs them."""
