"""A workbook's rows come back as they were written, by two readers that are not ours."""

import math
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import irs
from irs._report.destination import Destination
from irs._report.workbooks.xlsx import write_workbook

TEXTS = ["=1+1", " a ", "<r>x</r>", "a&b", "{0}", "_x0041_", "bell\x07", "two\nlines", "Łódź 😀", "007", "]]>", "a\rb"]


def saved(table, **more):
    write_workbook("Rows", table, Destination(Path("a.xlsx"), **more))
    return CalamineWorkbook.from_path("a.xlsx").get_sheet_by_name("Rows", load_merged_cells=False).to_python()


@pytest.fixture
def row_by_row(monkeypatch):
    monkeypatch.setattr("irs._report.workbooks.xlsx._ROWS_IN_MEMORY", -1)


@pytest.fixture(params=["in memory", "row by row"])
def either_way(request):
    if request.param == "row by row":
        request.getfixturevalue("row_by_row")


def test_an_ordinary_workbook_gives_its_texts_back_to_openpyxl_too():
    saved({"id": ["_x0041_", "a_x000D_b"]})
    assert [cell.value for cell in openpyxl.load_workbook("a.xlsx")["Rows"]["A"]] == ["id", "_x0041_", "a_x000D_b"]


def test_a_long_id_keeps_its_digits(either_way):
    assert saved({"id": [123456789012345678, 7]})[1:] == [["123456789012345678"], [7]]


@pytest.mark.parametrize("text", TEXTS)
def test_text_stays_text(text, either_way):
    assert saved({text: [text, "plain"], "mixed": [text, 1.5]}) == [[text, "mixed"], [text, text], ["plain", 1.5]]


def test_numbers_keep_fifteen_digits_and_progress_is_told(monkeypatch, either_way):
    monkeypatch.setattr("irs._report.workbooks.xlsx._ROWS_BETWEEN_REPORTS", 12)
    values, heard = (np.random.default_rng(0).normal(size=30) * 10.0 ** np.arange(-15, 15)).tolist(), []
    rows = saved({"cost": values}, on_rows=lambda *now: heard.append(now))
    assert [row[0] for row in rows[1:]] == pytest.approx(values, rel=1e-15, abs=0)
    assert heard == [(0, 30), (12, 30), (24, 30)]


def test_blanks_flags_and_what_a_cell_cannot_hold(either_way):
    saved({"a": [None, True, math.inf, "\ud800", "x" * 40_000], "b": [1] * 5})
    cells = openpyxl.load_workbook("a.xlsx")["Rows"]["A"][1:]
    assert [cell.value for cell in cells] == [None, True, "inf", "?", "x" * 32_767]
    assert saved({"empty": []}) == [["empty"]]


def test_a_large_workbook_has_the_same_cells_as_a_small_one_and_leaves_no_scratch_file(request, monkeypatch, tmp_path):
    customers = {"x": [0, 50, 100], "y": 0, "served_from": "Old"}
    facilities = [{"id": ["Old"], "x": 0, "y": 0, "open": "optional"}, {"id": ["new"], "count": 2}]
    plan = irs.solve(irs.Instance(customers, facilities), iterations=1, threads=1)
    monkeypatch.setattr("irs._report.workbooks.overview.find_spec", lambda _: None)  # the map is then a chart
    plan.save("small.xlsx")
    request.getfixturevalue("row_by_row")
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    plan.save("large.xlsx")
    small, large = (
        {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(name)}
        for name in ("small.xlsx", "large.xlsx")
    )
    assert (large, len(large["Map points"])) == (small, 3 + len(plan.facilities))
    assert list((tmp_path / "scratch").iterdir()) == []
