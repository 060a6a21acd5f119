"""Name the exit codes of the command."""

VIOLATIONS = 1
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
BY_STATUS = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
