"""The problem that one version of a study's text states."""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path, PurePosixPath

import irs
from irs._app import pins
from irs._app.drafts import files_named, setting_of, statements_of
from irs._app.files import data_files, with_parts

_LABELS = ("name", "currency", "period")  # these change a report's words, and no cost or rule


class StudyProblem:
    """One version of a study's text, and what follows from it. Each part is worked out once, when first needed."""

    def __init__(self, draft: irs.Draft) -> None:
        self.draft, self.folder = draft, Path(draft.path).parent
        self.name = str(setting_of(draft, "name") or self.folder.name)
        self.labels = [setting_of(draft, name) for name in _LABELS]
        self._named = files_named(draft)

    @property
    def files(self) -> list[Path]:
        """Return the files in the study's folder that the text names."""
        beside = (one.name for one in self.folder.iterdir() if one.is_file())
        named = {PurePosixPath(name.casefold()) for name in self._named}
        known = (name for name in (*data_files(self.folder), *beside) if PurePosixPath(name.casefold()) in named)
        return [part for name in sorted(known) for part in with_parts(self.folder / name)]

    @cached_property
    def instance(self) -> irs.Instance | None:
        """Return the instance, or None while the text has an error or an open question."""
        with suppress(irs.InputError):
            return self.draft.load()
        return None

    @cached_property
    def fingerprint(self) -> str:
        """Return a hash of the text and the data, which changes whenever a cost or a rule may have changed.

        Study folders store this hash, so a change to how it is computed costs their plans their proofs.
        """
        statements = [one for one in statements_of(self.draft) if one["name"] not in (*_LABELS, "solver")]
        stated = [_without_lines(one) for one in statements]
        is_listed = all(one.get("rows", ()) is not None for one in statements)  # a long table's rows are not listed
        digest = hashlib.sha256((json.dumps(stated) if is_listed else self.draft.text).encode(errors="replace"))
        for path in self.files:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    @cached_property
    def today(self) -> irs.Result | None:
        """Return today's network as a plan, or None if the study does not state it."""
        with suppress(irs.InputError):
            return irs.compare(self.draft.load(), "today", "today").results[0]
        return None

    def priced(self, plan: irs.Result, planned_for: str) -> irs.Result:
        """Return the plan with its costs in this problem.

        `planned_for` is the fingerprint of the problem that the plan was made for. In any other problem the plan
        loses its proof and the record of its search.
        """
        instance = self.draft.load()
        if planned_for == self.fingerprint and irs.check(instance, plan).ok:
            return replace(plan, instance=instance)
        plan = replace(plan, facilities=[pins.without_lost_site(one, instance) for one in plan.facilities])
        return replace(irs.compare(instance, plan, plan).results[0], run={}, stop_reason=None)


def _without_lines(block: dict[str, object]) -> dict[str, object]:
    """Return a statement without its line numbers, which have no bearing on the problem."""
    joins = block.get("joins")
    return {**block, "line": 0, "joins": list(map(_without_lines, joins)) if isinstance(joins, list) else None}
