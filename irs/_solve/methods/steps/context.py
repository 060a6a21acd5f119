"""What a step is made from."""

from dataclasses import dataclass, field

from irs._solve.annealing.coarsening import Coarse
from irs._solve.methods.options import Options
from irs._solve.runtime.run import Run
from irs._solve.runtime.scheduler import Step
from irs._solve.translation.translation import Translation


@dataclass(frozen=True)
class StepContext:
    run: Run
    translation: Translation
    options: Options
    coarse: Coarse | None  # the copy that the search anneals
    steps: dict[str, Step] = field(default_factory=dict)  # those made so far, by name
