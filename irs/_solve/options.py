"""The options of one solve: the instance's solver block, overridden by the caller's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from dsl.errors import InputError
from dsl.instance import Instance, refuse_warnings
from dsl.schema.values import PAPER_OPTIONS, SOLVER_OPTIONS, checked, switch
from irs._io.plans.plan import PlanRecord
from irs._io.plans.plan_file import read_plan
from irs._solve.runtime.remote import Remote, adopt, available_cores


class Event(Protocol):
    """An event of `threading` or of `multiprocessing`."""

    def is_set(self) -> bool: ...


@dataclass(frozen=True)
class Options:
    threads: int
    method: str = "auto"
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    start: PlanRecord | None = None
    bound: bool = False
    gap: float | None = None
    executor: Remote | None = None
    constraints: Callable[[Any], Any] | None = None  # is given a compiled model, and returns more rows for it
    paper: Mapping[str, Any] = field(default_factory=dict)
    cancel: Event | None = None
    regret: bool = False  # with scenarios, also solve for each of them alone, and for their mean
    may_stall: bool = False  # the search may stop by itself, as one without limits does, before the time limit

    @property
    def has_no_limit(self) -> bool:
        return (self.time_limit is None or self.may_stall) and self.iterations is None

    def cancelled(self) -> bool:
        return self.cancel is not None and self.cancel.is_set()

    @classmethod
    def of(cls, instance: Instance, **given: Any) -> "Options":
        """Check the caller's options, and add those of the instance. None stands for an option that is not given."""
        if not isinstance(instance, Instance):
            hint = "read a file with irs.load(path), or build one with irs.Instance(...)"
            raise InputError(f"expected an Instance, not {type(instance).__name__}", hint=hint)
        given = {key: value for key, value in given.items() if value is not None}
        executor, start = given.pop("executor", None), given.pop("start", instance.solver.get("start"))
        if not callable(constraints := given.pop("constraints", None)) and constraints is not None:
            hint = "as constraints=lambda model: [model.open[0, 3] == 0]"
            raise InputError(
                f"constraints must be a function of the model, not {type(constraints).__name__}", hint=hint
            )
        if (cancel := given.pop("cancel", None)) is not None and not callable(getattr(cancel, "is_set", None)):
            raise InputError(f"cancel must be an event, not {type(cancel).__name__}", hint="as threading.Event()")
        if regret := switch("regret", given.pop("regret", False)):
            _refuse_regret(instance, constraints)
        given = {key: checked(key, value, SOLVER_OPTIONS, "option") for key, value in given.items()}
        options = {**instance.solver, **given, "start": start}
        if options.pop("strict", False):
            refuse_warnings(instance)
        if start is not None and not isinstance(start, PlanRecord):
            options["start"] = read_plan(checked("start", start, SOLVER_OPTIONS, "option"))
        paper = {key: options.pop(key) for key in PAPER_OPTIONS if key in options}
        method = options.get("method", "auto")
        # Asking for auto sets aside the parameters that the file gives for another method.
        refused = [key for key in paper if key in given or "method" not in given]
        if method == "auto" and refused:
            raise InputError(
                f"{refused[0]} is a parameter of irs1 and irs2, not of auto", hint="choose one of those methods"
            )
        if method != "auto" and executor is not None:
            raise InputError(f"{method} is one sequential search, so it cannot use an executor", hint="use method auto")
        if "gap" in options and given.get("bound") is False:
            if "gap" in given:
                raise InputError("gap needs the lower bound, which bound=False turns off")
            del options["gap"]
        options["bound"] = options.get("bound", False) or "gap" in options
        options["executor"] = remote = None if executor is None else adopt(executor)
        slots = remote.slots if remote else available_cores()
        return cls(**{"threads": slots, **options}, constraints=constraints, regret=regret, paper=paper, cancel=cancel)


def has_regret(instance: Instance) -> bool:
    """Tell whether a plan's cost can be set against the least in each of several scenarios."""
    return instance.scenarios is not None and instance.scenarios.rows > 1 and instance.objective != "greatest_distance"


def _refuse_regret(instance: Instance, constraints: Any) -> None:
    if constraints is not None:
        raise InputError("regret cannot keep constraints, which are written for all the scenarios together")
    if not has_regret(instance):
        raise InputError("regret needs two or more scenarios, and an objective that is a cost", hint="leave it out")
