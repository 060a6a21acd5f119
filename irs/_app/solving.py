"""Starting a study's solves and questions as background jobs, and saving what they find."""

import math
import uuid
from dataclasses import replace
from typing import Any

import irs
from irs._app import amending, answers, scenarios
from irs._app.drafts import with_row, with_setting
from irs._app.jobs import BackgroundJob
from irs._app.problem import StudyProblem
from irs._app.snapshot import keeps_rules
from irs._app.study import Body, PlanName, QuestionAnswer, Study, StudyNotice
from irs._app.worker import WorkerTask

# The settings of a sweep that belong to a type of facility, each with its column in the table `facilities`.
_OF_TYPE = {"facilities": "count"} | {
    name: name for name in ("capacity", "fixed_cost", "min_load", "handling_cost", "opening_cost")
}
_MOST_POINTS = 400  # a job's record of progress is thinned to half when it has this many points


def solve(study: Study, _: Body) -> None:
    """Start a solve. It begins from the present plan if that keeps the rules, so a stop never leaves a worse one."""
    instance, plan = study.problem.draft.load(), study.shown.plan
    is_start = plan and keeps_rules(plan) and plan is not study.problem.today and "start" not in instance.solver
    options = _with_bound(instance) | {"start": plan if is_start else None}
    _start(study, WorkerTask("solve", (instance,), options), "the solve", pinned=(), closed=())


def optimise_rest(study: Study, _: Body) -> str | None:
    """Start a search that keeps the pins and the closures. Return a sentence if a pin has to move to a site."""
    plan, (changes, pinned) = study.plan(), amending.with_the_rest_free(study)
    _start(study, WorkerTask("amend", (plan.instance, plan), changes), "the optimisation", pinned=tuple(pinned))
    if sites := [str(one.site) for one in pinned if one not in plan.facilities]:
        return f"Facilities now stand on sites, so each pin that was on none goes to the nearest: {', '.join(sites)}."
    return None


def sweep(study: Study, body: Body) -> None:
    """Start to solve the study once for each value of a setting."""
    options = {"set": {body["setting"]: body["values"]}, "vary": body.get("type"), "time_limit": body["seconds"]}
    _ask(study, "sweep", (), **options, **_with_bound(study.problem.draft.load()))
    assert study.job is not None
    study.job.cases = [0, len(body["values"])]


def outages(study: Study, _: Body) -> None:
    """Start to price the loss of each facility of the present plan."""
    _ask(study, "outages", (None,), _plan_named(study, None))


def roadmap(study: Study, body: Body) -> None:
    """Start to order the changes that lead from a scenario, or from today's network, to the present plan."""
    _ask(study, "roadmap", (body["start"], None), _plan_named(study, body["start"]), study.plan())


def compare(study: Study, body: Body) -> None:
    """Start to compare several plans, all priced by the present study."""
    names = [{None: "Current plan", True: "Today"}.get(one, one) for one in body["plans"]]
    names = [f"{name} ({k + 1})" if name in names[:k] else name for k, name in enumerate(names)]
    plans = {name: _plan_named(study, one) for name, one in zip(names, body["plans"], strict=True)}
    _ask(study, "compare", tuple(body["plans"]), plans)


def stop(study: Study, _: Body) -> None:
    if study.job:
        study.job.stop()


def take_case(study: Study, body: Body) -> None:
    """Make one case of the sweep the study's plan, and write that case's setting into the study's text."""
    cases, draft = answers.current(study, "sweep").outcome, study.problem.draft
    assert isinstance(cases, irs.Sweep)
    [(name, given)], plan = cases.settings[body["case"]].items(), cases[body["case"]]
    value = None if given == math.inf else given
    if name in _OF_TYPE:
        changed = with_row(draft, "facilities", cases.vary, {_OF_TYPE[name]: value})
    elif name == "service":
        changed = with_row(draft, name, None, {"share": value})
    else:
        changed = with_setting(draft, name, value)
    if changed is None:
        raise irs.InputError(f"{name} comes from a file, so it cannot be set here")
    if plan.cost is None:
        raise irs.InputError("this run has no plan")
    study.adopt("the run of the sweep", plan, StudyProblem(changed), pinned=(), closed=())


def _with_bound(instance: irs.Instance) -> Body:
    """Return the option that asks for a lower bound, unless the study's solver block turns it off."""
    return {"bound": instance.solver.get("bound", True)}


def _plan_named(study: Study, name: PlanName) -> irs.Result | str:
    """Return the named plan in the form that the API takes, where today's network is the word "today"."""
    if isinstance(name, str):
        return scenarios.read(study, name).plan or ""
    return "today" if name or study.plan() is study.problem.today else study.plan()


def _ask(study: Study, kind: str, about: tuple[PlanName, ...], *plans: object, **options: Any) -> None:
    """Start to work out an answer. `about` names the plans whose change would put it out of date."""
    task = WorkerTask(kind, (study.problem.draft.load(), *plans), options, study.folder / f"{kind}.html")
    _start(study, task, about=about)


def _start(
    study: Study, task: WorkerTask, label: str | None = None, about: tuple[PlanName, ...] = (), **changes: Any
) -> None:
    """Start a job, and save each plan that it finds. All of those plans together are one step to undo, called `label`.

    `changes` are further fields of the snapshot, which are saved with each plan.
    """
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
                earlier = job.progress[::2] if len(job.progress) >= _MOST_POINTS else job.progress
                job.progress = [*earlier, value]
            elif what == "case" and job.cases:
                job.cases[0] += 1
            elif what == "failed":
                study.notice = StudyNotice(value)
            elif task.report:
                study.answers[task.kind] = QuestionAnswer(value[0], value[1], about, basis, uuid.uuid4().hex)
            elif value.cost:
                take(value)
            else:
                if isinstance(value, irs.Amendment):  # its best attempt is shown, with the rules that it breaks
                    take(value.comparison.results[1])
                verdict = "Infeasible" if value.status == "infeasible" else "No plan"
                study.notice = StudyNotice(f"{verdict}: {value.reason}", value.cause.settings if value.cause else ())
            if what in ("done", "failed"):
                study.job = None

    basis, study.notice = answers.basis_of(study, about), StudyNotice()
    study.job = job = BackgroundJob(task, hear)
