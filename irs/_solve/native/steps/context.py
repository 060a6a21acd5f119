"""Hold the arguments from which each step beside the annealing is built."""

from dataclasses import dataclass, field

from irs._solve.annealing.coarsening import Coarse
from irs._solve.options import Options
from irs._solve.runtime.run import NativeRun
from irs._solve.runtime.scheduler import Step
from irs._solve.translation.translation import Translation


@dataclass(frozen=True)
class StepContext:
    run: NativeRun
    translation: Translation
    options: Options
    coarse: Coarse | None  # the copy with merged customers that is annealed, if there is one
    steps: dict[str, Step] = field(default_factory=dict)  # the steps made so far, by name
