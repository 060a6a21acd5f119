"""The SCIP adapter, and the mixed-integer programs that it solves."""
