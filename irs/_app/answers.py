"""Answers to a study's questions, and whether each still holds for the study as it now is."""

from collections.abc import Iterable

import irs
from irs._app import scenarios, snapshot
from irs._app.study import PlanName, QuestionAnswer, Study


def basis_of(study: Study, plans: Iterable[PlanName]) -> tuple[object, ...]:
    """Return all that an answer about these plans depends on. The answer is out of date once this differs."""
    return study.problem.fingerprint, study.problem.labels, *(_version_of(study, name) for name in plans)


def is_current(study: Study, answer: QuestionAnswer) -> bool:
    """Say whether the study, and each plan that the answer is about, are as they were when it was asked."""
    return answer.basis == basis_of(study, answer.plans)


def current(study: Study, kind: str) -> QuestionAnswer:
    """Return the answer of this kind, and refuse one that is out of date."""
    if kind not in study.answers:
        raise irs.InputError("there is no such answer", hint="ask the question first")
    if not is_current(study, answer := study.answers[kind]):
        raise irs.InputError("the study or the plan has changed since this was worked out", hint="run it again")
    return answer


def _version_of(study: Study, name: PlanName) -> object:
    """Return a value that differs once the named plan has changed."""
    if name is None:
        return study.state.plan
    if isinstance(name, str) and (stem := scenarios.stems(study).get(name)):
        return snapshot.stamps(snapshot.files_of(stem).values())
    return None  # today's network is part of the study, and a removed scenario has no version
