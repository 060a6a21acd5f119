"""Give SCIP Model 3 with all the cases."""

import numpy as np

from dsl.layout import Places
from irs._solve.cases.context import CasesContext, CasesStep
from irs._solve.runtime.scheduler import Finish, Slice

_WORK = 4.0  # SCIP's deterministic seconds in the first round. Each round doubles them.
_MOST_DOUBLINGS = 30
_FREE_CANDIDATES = 20


class JointModelSearch(CasesStep):
    """Solve the model of all the cases, for longer each time."""

    name, gives_bound = "SCIP on Model 3", True

    def __init__(self, context: CasesContext) -> None:
        super().__init__(context)
        self._calls = 0

    def is_due(self) -> bool:
        return True

    def next_slice(self) -> Slice:
        context, best, cutoff, rng = self.context, self.run.best, self.context.cutoff, self.context.spawn()
        limits = context.limits(_WORK * 2.0 ** min(self._calls, _MOST_DOUBLINGS), rng)
        self._calls += 1

        def work() -> Finish:
            from dsl.models.compiler import compiled_cases
            from irs._solve.mip import scip
            from irs._solve.mip.models import safe_bound
            from irs._solve.model_search.programs import CVXPY_LOCK, Program, constrained_matrices

            drawn = Places.free(rng.permutation(context.instance.customers.coordinates)[:_FREE_CANDIDATES])
            with CVXPY_LOCK:
                model = compiled_cases(context.instance, context.whole or context.openings_among(drawn))
                program = Program(model, constrained_matrices(model, context.options.constraints), True)
            start = program.values(best.layout) if best else None
            start = start if start is not None and program.mip.admits(start) else None
            answer = scip.solve_matrices(program.mip, start, limits, polish=True)
            plan = None if answer.solution is None else context.checked([program.layout(answer.solution)])

            def finish() -> None:
                self.run.offer(plan)
                if context.whole is not None:
                    bound = np.inf if answer.status == "infeasible" else safe_bound(answer) or 0.0
                    context.claim(min(bound, cutoff), self.name)

            return finish

        return work
