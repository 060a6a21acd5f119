"""One open study: its present state, saved at every change, and the states that undo and redo lead to."""

import threading
import uuid
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import irs
from irs._app import snapshot
from irs._app.jobs import BackgroundJob
from irs._app.problem import StudyProblem
from irs._app.snapshot import Snapshot

STEM = "study"
_MOST_UNDONE = 100

Body = dict[str, Any]  # the JSON of a request or a response
PlanName = str | bool | None  # a scenario's name, True for today's network, or None for the present plan


class UndoStep(NamedTuple):
    """A state that undo or redo leads to."""

    label: str  # names the change that is undone or redone, such as "the move"
    state: Snapshot


class StudyNotice(NamedTuple):
    """A message that the page shows until it is dismissed or the study changes, such as why there is no plan."""

    text: str = ""
    settings: tuple[str, ...] = ()  # the names of the settings and columns that it is about


class ShownPlan(NamedTuple):
    """The plan that the page shows."""

    plan: irs.Result | None
    misfit: str = ""  # why the saved plan does not fit the study any more, if it does not


class QuestionAnswer(NamedTuple):
    """The answer to a question, or a comparison of scenarios."""

    outcome: irs.Sweep | irs.Comparison
    description: dict[str, Any]
    plans: tuple[PlanName, ...]  # the plans that the answer is about
    basis: tuple[object, ...]  # what it was worked out from
    key: str  # tells this answer from an earlier one to the same question


class Study:
    """An open study, which all browser tabs share. Hold `lock` while using it.

    `revision` is new after each change, and so shows whether a tab has seen the last one.
    """

    def __init__(self, folder: Path) -> None:
        self.folder, self.stem, self.lock = folder, folder / STEM, threading.RLock()
        self.undone, self.done = list[UndoStep](), deque[UndoStep](maxlen=_MOST_UNDONE)
        self.job: BackgroundJob | None = None
        self.answers: dict[str, QuestionAnswer] = {}
        self.parts: dict[str, tuple[object, str, str]] = {}  # the cache of views.py
        self._shown: ShownPlan | None = None
        self._read()

    def problem_of(self, text: str) -> StudyProblem:
        """Return the problem that this text would state in the study's folder."""
        return StudyProblem(irs.Draft(text, snapshot.files_of(self.stem)[snapshot.TEXT]))

    def refresh(self) -> None:
        """Read the study again if another program has changed its files. Undo then leads to the state before."""
        if self._stamps() != self._seen:
            was = self.state
            self._read()
            self.done.append(UndoStep("the change outside the app", was))

    def change(self, label: str | None, problem: StudyProblem | None = None, **changes: Any) -> None:
        """Save a new problem, or new fields of the snapshot. A change with no label is undone with the one before."""
        problem, was = problem or self.problem, self.state
        self._save(replace(was, text=problem.draft.text, summary={"name": problem.name}, **changes), problem)
        if label is not None:
            self.done.append(UndoStep(label, was))
        self.undone.clear()

    def adopt(self, label: str | None, plan: irs.Result, problem: StudyProblem | None = None, **changes: Any) -> None:
        """Make a plan the present one. It must have been priced by the problem's instance."""
        fields = {name: value for name, value in vars(plan).items() if name not in ("comparison", "closed", "instance")}
        plan, problem = irs.Result(**fields), problem or self.problem
        self.change(label, problem, plan=plan, planned_for=problem.fingerprint, **changes)
        self._shown = ShownPlan(replace(plan, instance=problem.instance))

    def step(self, back: bool) -> None:
        """Undo the last change, or with `back` false redo the last one that was undone."""
        source, target = (self.done, self.undone) if back else (self.undone, self.done)
        if not source:
            raise irs.InputError(f"there is nothing to {'undo' if back else 'redo'}")
        (label, state), was = source[-1], self.state
        self._save(state, self.problem if state.text == was.text else self.problem_of(state.text))
        source.pop()
        target.append(UndoStep(label, was))

    @property
    def shown(self) -> ShownPlan:
        """Return the saved plan as the study now prices it, or today's network if no saved plan fits."""
        if self._shown is None:
            self._shown = ShownPlan(self.problem.today)
            try:
                if self.state.plan and self.problem.instance:
                    self._shown = ShownPlan(self.problem.priced(self.state.plan, self.state.planned_for))
            except irs.InputError as error:
                self._shown = ShownPlan(self.problem.today, error.message)
        return self._shown

    def plan(self) -> irs.Result:
        """Return the plan that is shown. Raise the study's own error if it has one, or an error if there is no plan."""
        self.problem.draft.load()
        if (plan := self.shown.plan) is None:
            raise irs.InputError("there is no plan yet", hint="solve the study first")
        return plan

    def _read(self) -> None:
        state, fault = snapshot.read(self.stem)
        self.notice = StudyNotice(fault)
        self._take(state, self.problem_of(state.text))

    def _save(self, state: Snapshot, problem: StudyProblem) -> None:
        snapshot.write(self.stem, state, self.state)
        self.notice = StudyNotice()
        self._take(state, problem)

    def _take(self, state: Snapshot, problem: StudyProblem) -> None:
        self.state, self.problem, self.revision = state, problem, uuid.uuid4().hex
        self._shown = None
        self._seen = self._stamps()

    def _stamps(self) -> list[object]:
        return snapshot.stamps([*snapshot.files_of(self.stem).values(), *self.problem.files])
