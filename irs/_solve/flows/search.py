"""Wiring: which tasks a solve has, and the loop that hands their jobs to the threads."""

import math
import time
from concurrent.futures import ALL_COMPLETED, FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from dsl.errors import InputError
from dsl.layout import Layout
from dsl.rules.shipments import lists_shipments
from irs._solve.flows.native import RelaxedBound, Starts
from irs._solve.flows.proof import Branching, SetAllocation, WholeModel
from irs._solve.flows.regions import RegionModel, RegionTree
from irs._solve.flows.setting import Finish, Setting, Task

_LEAST_PATIENCE, _PATIENCE = 4.0, 3  # without limits: seconds without a gain, and as a multiple of those before it
_ROUNDS_FOR_A_PLAN = 12  # that a run may take beyond its iterations, while it has none


def search(setting: Setting, given: list[Layout]) -> None:
    """Run until a limit is reached, leaving all that is found in the setting's run. `given` are plans to start from."""
    run = setting.run
    try:
        if setting.options.constraints is None:
            run.offer(setting.checked(given))
        else:
            from irs._solve.flows.improvement import constrained

            valid = [one for one in given if setting.checked([one])]
            run.offer(
                setting.checked(constrained(setting, one, setting.limits(math.inf, setting.rng)) for one in valid)
            )
        if run.best and lists_shipments(setting.instance):
            run.unmodelled_cost = run.best.cost  # today's network divides orders by shipment, which no model does
        if setting.options.gap == 1:
            run.prove(0.0, "the costs, which are not negative")
        _Loop(setting, _tasks(setting, given)).run()
    finally:
        run.stop("converged")


def _tasks(setting: Setting, given: list[Layout]) -> list[Task]:
    tasks: list[Task] = [Starts(setting, given)]
    is_auto, branching = setting.options.method == "auto", None
    if not is_auto:
        from irs._solve.flows.paper import PapersLoop

        tasks.append(PapersLoop(setting))
    if setting.whole and setting.has_tree and (is_auto or setting.options.bound):
        tasks += [branching := Branching(setting, setting.whole), SetAllocation(setting, branching)]
    elif setting.options.bound and setting.instance.distances is None:
        tasks.append(RelaxedBound(setting))
    if is_auto:
        tasks.append(RegionTree(setting))
        tasks += [RegionModel(setting, choosing=False)] * (not setting.linear)
        tasks += [RegionModel(setting, choosing=True)] * setting.unrelaxed
        tasks += [WholeModel(setting, branching)] * (setting.unrelaxed or not branching)
    elif setting.free:
        tasks.append(WholeModel(setting, None))
    return tasks


class _Loop:
    """With `iterations` the jobs go in rounds, and nothing depends on which ends first."""

    def __init__(self, setting: Setting, tasks: list[Task]) -> None:
        self._options, self._run, self._tasks = setting.options, setting.run, tasks
        self._spent = dict.fromkeys(tasks, 0.0)  # seconds, or in a repeatable run jobs
        self._running: dict[Future[Finish], tuple[Task, float]] = {}

    def run(self) -> None:
        run, running = self._run, self._running
        with ThreadPoolExecutor(self._options.threads, thread_name_prefix="irs") as pool:
            try:
                while self._goes_on():
                    while len(running) < self._options.threads and (task := self._next()):
                        self._spent[task] += run.repeatable
                        running[pool.submit(task.job())] = task, time.monotonic()
                    if not running:
                        break
                    wait(running, return_when=ALL_COMPLETED if run.repeatable else FIRST_COMPLETED)
                    self._finish([one for one in running if one.done()])
                    run.iterations += 1
            finally:
                run.stop("converged")
        self._finish(list(running))

    def _next(self) -> Task | None:
        """The one that is furthest behind. One that was not due has not saved up its share meanwhile."""
        now, busy = time.monotonic(), [task for task, _ in self._running.values()]
        spent = dict(self._spent)
        for task, began in () if self._run.repeatable else self._running.values():
            spent[task] += now - began
        due = [task for task in self._due() if busy.count(task) < task.at_once]
        chosen = min(due, key=lambda task: (spent[task] / task.weight, busy.count(task)), default=None)
        for task in (one for one in self._tasks if chosen and one not in due and one not in busy):
            self._spent[task] = max(
                self._spent[task], spent[chosen or task] / (chosen or task).weight * task.weight - 1
            )
        return chosen

    def _due(self) -> list[Task]:
        return [task for task in self._tasks if task.name not in self._run.failures and task.is_due()]

    def _finish(self, futures: list[Future[Finish]]) -> None:
        for future in futures:
            task, began = self._running.pop(future)
            self._spent[task] += 0 if self._run.repeatable else time.monotonic() - began
            try:
                future.result()()
            except InputError:
                raise
            except Exception as error:
                self._run.fail(task.name, error)

    def _goes_on(self) -> bool:
        run, options = self._run, self._options
        if options.iterations is not None:
            if run.iterations >= options.iterations + _ROUNDS_FOR_A_PLAN * (run.best is None):
                run.stop("iterations")
        elif options.time_limit is None and run.history:
            proving = options.bound and any(task.proves for task in self._due())
            if not proving and run.elapsed > (last := run.history[-1][0]) + max(_LEAST_PATIENCE, _PATIENCE * last):
                run.stop("converged")
        return not run.stopped()
