"""Apply --set and --table to the file with which `irs app` starts."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from dsl.declarations import SETTINGS, TABLES
from dsl.errors import InputError
from irs._app.drafts import with_files, with_setting
from irs._cli.general_flags import table_key, with_general_flags_resolved
from irs._io.horizons import CASE_TABLES
from irs._io.studies.draft import Draft
from irs._io.tables.formats.detect import is_data_file

_NEW_FACILITIES = "facilities {\n  id   count\n  new  3\n}"  # as in any study that the app begins from customers


@contextmanager
def flags_written_into_file(arguments: Namespace) -> Iterator[Namespace]:
    """Yield the arguments with FILE replaced by a temporary `.irs` file that has the settings and tables too.

    The app copies that file, and the data that it names, into a study of its own.
    """
    if not (arguments.set or arguments.table):
        yield arguments
        return
    if arguments.file is None:
        raise InputError("--set and --table need a FILE to apply to", hint="name one, or use the app's form")
    path = Path(arguments.file)
    given = with_general_flags_resolved({"command": "app", "set": arguments.set or (), "table": arguments.table or ()})
    draft = _draft_of(path, has_facilities=table_key("facilities") in given)
    for name in (*SETTINGS, *CASE_TABLES):
        if name in given:
            draft = with_setting(draft, name, given[name])
    for name in TABLES:
        if table_key(name) in given:
            draft = _with_table(draft, name, given[table_key(name)])
    with TemporaryDirectory(prefix="irs-") as folder:
        written = Path(folder, f"{path.stem}.irs")
        written.write_text(draft.text, encoding="utf-8")
        yield Namespace(**vars(arguments) | {"file": str(written)})


def _draft_of(path: Path, has_facilities: bool) -> Draft:
    """Return FILE as the text of a study, in which every path is absolute."""
    if is_data_file(path):
        return _with_table(Draft("" if has_facilities else _NEW_FACILITIES, path), "customers", str(path))

    def absolute(name: str) -> str | None:
        named = path.parent / name
        return named.absolute().as_posix() if named.is_file() else None

    return with_files(Draft.open(path), absolute)


def _with_table(draft: Draft, name: str, file: str) -> Draft:
    """Return the draft with a table read from this file. Facilities are added to the others, as in any command."""
    if name == "sites" and file in ("customers", "towns") and not Path(file).is_file():
        statement = {"name": name, "value": file}
    elif Path(file).is_file():
        statement = {"name": name, "file": Path(file).absolute().as_posix()}
    else:
        raise InputError(f"no such file: {file}")
    earlier = [k for k, one in enumerate(draft.statements) if one["name"] == name and name != "facilities"]
    return draft.changed(dict.fromkeys(earlier), added=[statement])
