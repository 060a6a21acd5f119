"""Starting a study's jobs, and taking in what they find."""

import math
import uuid
from dataclasses import replace
from typing import Any

import irs
from irs._app import amending, answers, scenarios
from irs._app.drafts import with_row, with_setting
from irs._app.jobs import Job
from irs._app.problem import Problem
from irs._app.snapshot import keeps_rules
from irs._app.study import Answer, PlanName, Study
from irs._app.worker import Task

Body = dict[str, Any]

_OF_TYPE = {"facilities": "count"} | {
    name: name for name in ("capacity", "fixed_cost", "min_load", "handling_cost", "opening_cost")
}
_MOST_POINTS = 400  # of a job's progress


def solve(study: Study, _: Body) -> None:
    """From the present plan, if that keeps the rules: so stopping early never leaves a worse one."""
    instance, plan = study.problem.draft.load(), study.shown[0]
    is_start = plan and keeps_rules(plan) and plan is not study.problem.today and "start" not in instance.solver
    options = _with_bound(instance) | {"start": plan if is_start else None}
    _start(study, Task("solve", (instance,), options), "the solve", pinned=(), closed=())


def optimise_rest(study: Study, _: Body) -> str | None:
    """Start a search that keeps the pins and the closures. Return a sentence if a pin has to move to a site."""
    plan, (changes, pinned) = study.plan(), amending.with_the_rest_free(study)
    _start(study, Task("amend", (plan.instance, plan), changes), "the optimisation", pinned=tuple(pinned))
    if sites := [str(one.site) for one in pinned if one not in plan.facilities]:
        return f"Facilities now stand on sites, so each pin that was on none goes to the nearest: {', '.join(sites)}."
    return None


def sweep(study: Study, body: Body) -> None:
    options = {"set": {body["setting"]: body["values"]}, "vary": body.get("type"), "time_limit": body["seconds"]}
    _ask(study, "sweep", (), **options, **_with_bound(study.problem.draft.load()))
    assert study.job is not None
    study.job.cases = [0, len(body["values"])]


def outages(study: Study, _: Body) -> None:
    _ask(study, "outages", (None,), _plan_named(study, None))


def roadmap(study: Study, body: Body) -> None:
    _ask(study, "roadmap", (body["start"], None), _plan_named(study, body["start"]), study.plan())


def compare(study: Study, body: Body) -> None:
    names = [{None: "Current plan", True: "Today"}.get(one, one) for one in body["plans"]]
    names = [f"{name} ({k + 1})" if name in names[:k] else name for k, name in enumerate(names)]
    plans = {name: _plan_named(study, one) for name, one in zip(names, body["plans"], strict=True)}
    _ask(study, "compare", tuple(body["plans"]), plans)


def stop(study: Study, _: Body) -> None:
    if study.job:
        study.job.stop()


def take_case(study: Study, body: Body) -> None:
    """A sweep's plan becomes the study's, and so does the value that it was solved with."""
    cases, draft = answers.current(study, "sweep").thing, study.problem.draft
    assert isinstance(cases, irs.Sweep)
    [(name, given)], plan = cases.settings[body["case"]].items(), cases[body["case"]]
    value = None if given == math.inf else given
    if name in _OF_TYPE:
        changed = with_row(draft, "facilities", cases.vary, {_OF_TYPE[name]: value})
    else:
        changed = (
            with_row(draft, name, None, {"share": value}) if name == "service" else with_setting(draft, name, value)
        )
    if changed is None or plan.cost is None:
        raise irs.InputError(
            "this case has no plan" if changed else f"{name} comes from a file, so it cannot be set here"
        )
    study.adopt("the case of the sweep", plan, Problem(changed), pinned=(), closed=())


def _with_bound(instance: irs.Instance) -> Body:
    return {"bound": instance.solver.get("bound", True)}


def _plan_named(study: Study, name: PlanName) -> irs.Result | str:
    if isinstance(name, str):
        return scenarios.read(study, name).plan or ""
    return "today" if name or study.plan() is study.problem.today else study.plan()


def _ask(study: Study, kind: str, about: tuple[PlanName, ...], *plans: object, **options: Any) -> None:
    """Start to work out an answer. `about` names the plans whose change would put it out of date."""
    task = Task(kind, (study.problem.draft.load(), *plans), options, study.folder / f"{kind}.html")
    _start(study, task, about=about)


def _start(
    study: Study, task: Task, label: str | None = None, about: tuple[PlanName, ...] = (), **changes: Any
) -> None:
    """All the plans of one search are one step to undo. Each is saved as it comes."""
    problem = study.problem

    def take(plan: irs.Result) -> None:
        nonlocal label
        study.refresh()
        if study.problem is problem:
            study.adopt(label, plan, **changes)
        else:  # its files were changed meanwhile
            study.change(label, plan=replace(plan, instance=None), planned_for="", **changes)
        label = None

    def hear(what: str, value: Any) -> None:
        with study.lock:
            if what == "progress":
                job.progress = [*job.progress[:: 1 + (len(job.progress) >= _MOST_POINTS)], value]
            elif what == "case" and job.cases:
                job.cases[0] += 1
            elif what == "failed":
                study.notice = value
            elif task.report:
                study.answers[task.kind] = Answer(value[0], value[1], about, basis, uuid.uuid4().hex)
            elif value.cost:
                take(value)
            else:
                if isinstance(value, irs.Amendment):  # its best attempt is shown, with the rules that it breaks
                    take(value.comparison.results[1])
                study.notice = f"{'Infeasible' if value.status == 'infeasible' else 'No plan'}: {value.reason}"
            if what in ("done", "failed"):
                study.job = None

    basis, study.notice = answers.basis_of(study, about), ""
    study.job = job = Job(task, hear)
