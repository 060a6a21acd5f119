"""The package declares the licence of all the data that it carries, and ships the notices."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
NOTICE = (ROOT / "NOTICE.md").read_text(encoding="utf-8")
ROWS = [line.split(" | ") for line in NOTICE.splitlines() if line.startswith("| `")]


def test_each_table_of_data_has_a_notice():
    files = [
        path for package in ("dsl", "irs") for path in (ROOT / package).rglob("*") if path.suffix in (".zip", ".npz")
    ]
    noticed = {name for row in ROWS for name in re.findall(r"`(.+?)`", row[0])}
    assert noticed == {path.relative_to(ROOT).as_posix() for path in files}


def test_the_licence_expression_names_each_licence_of_the_data():
    licences = {re.match(r"\[?([\w.-]+)", row[-1])[1] for row in ROWS if not row[-1].startswith("Public domain")}
    assert set(PROJECT["license"].split(" AND ")) == {"MIT", *licences}


def test_the_notice_and_the_licences_that_it_links_to_are_shipped():
    shipped = {path.relative_to(ROOT).as_posix() for pattern in PROJECT["license-files"] for path in ROOT.glob(pattern)}
    assert shipped == {"NOTICE.md", *re.findall(r"\]\((LICENSE.*?)\)", NOTICE)}
