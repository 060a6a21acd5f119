"""One open study: its present state, saved at every change, and the states that undo and redo lead to."""

import threading
import uuid
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import irs
from irs._app import snapshot
from irs._app.jobs import Job
from irs._app.problem import Problem
from irs._app.snapshot import Snapshot

STEM = "study"
_MOST_UNDONE = 100

PlanName = str | bool | None  # a scenario's name, True for today's network, or None for the present plan


class Step(NamedTuple):
    label: str  # of the change that led from it, or to it
    state: Snapshot


class Answer(NamedTuple):
    """The answer to a question, or a comparison of scenarios."""

    thing: irs.Sweep | irs.Comparison
    description: dict[str, Any]
    plans: tuple[PlanName, ...]  # those that it is about
    basis: tuple[object, ...]  # what it was worked out from
    key: str


class Study:
    """Hold `lock` to use it. All tabs share it, and `revision` tells a tab whether it has seen the last change."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.stem, self.lock = folder, folder / STEM, threading.RLock()
        self.undone, self.done = list[Step](), deque[Step](maxlen=_MOST_UNDONE)
        self.job: Job | None = None
        self.answers: dict[str, Answer] = {}
        self.parts: dict[str, tuple[object, str, str]] = {}  # of the page's data: what it was made from, key and JSON
        self._shown: tuple[irs.Result | None, str] | None = None
        state, self.notice = snapshot.read(self.stem)
        self._take(state, self.problem_of(state.text))

    def problem_of(self, text: str) -> Problem:
        return Problem(irs.Draft(text, snapshot.files_of(self.stem)[snapshot.TEXT]))

    def refresh(self) -> None:
        """Take over what another program has written. Undo still leads to what was here."""
        if self._stamps() != self._seen:
            state, self.notice = snapshot.read(self.stem)
            self.done.append(Step("the change outside the app", self.state))
            self._take(state, self.problem_of(state.text))

    def change(self, label: str | None, problem: Problem | None = None, **changes: Any) -> None:
        """Without a label, it is undone together with the change before."""
        problem, was = problem or self.problem, self.state
        self._save(replace(was, text=problem.draft.text, summary={"name": problem.name}, **changes), problem)
        if label is not None:
            self.done.append(Step(label, was))
        self.undone.clear()

    def adopt(self, label: str | None, plan: irs.Result, problem: Problem | None = None, **changes: Any) -> None:
        """Make a plan the present one. It must have been priced by the problem's instance."""
        fields = {name: value for name, value in vars(plan).items() if name not in ("comparison", "closed", "instance")}
        plan, problem = irs.Result(**fields), problem or self.problem
        self.change(label, problem, plan=plan, planned_for=problem.fingerprint, **changes)
        self._shown = replace(plan, instance=problem.instance), ""

    def step(self, back: bool) -> None:
        source, target = (self.done, self.undone) if back else (self.undone, self.done)
        if not source:
            raise irs.InputError(f"there is nothing to {'undo' if back else 'redo'}")
        (label, state), was = source[-1], self.state
        self._save(state, self.problem if state.text == was.text else self.problem_of(state.text))
        source.pop()
        target.append(Step(label, was))

    @property
    def shown(self) -> tuple[irs.Result | None, str]:
        """The plan as the text now prices it, or else today's network; and why a plan that there is is not shown."""
        if self._shown is None:
            self._shown = self.problem.today, ""
            try:
                if self.state.plan and self.problem.instance:
                    self._shown = self.problem.priced(self.state.plan, self.state.planned_for), ""
            except irs.InputError as error:
                self._shown = self.problem.today, error.message
        return self._shown

    def plan(self) -> irs.Result:
        self.problem.draft.load()
        if (plan := self.shown[0]) is None:
            raise irs.InputError("there is no plan yet", hint="solve the study first")
        return plan

    def _save(self, state: Snapshot, problem: Problem) -> None:
        snapshot.write(self.stem, state, self.state)
        self.notice = ""
        self._take(state, problem)

    def _take(self, state: Snapshot, problem: Problem) -> None:
        self.state, self.problem, self.revision = state, problem, uuid.uuid4().hex
        self._shown = None
        self._seen = self._stamps()

    def _stamps(self) -> list[object]:
        return snapshot.stamps([*snapshot.files_of(self.stem).values(), *self.problem.files])
