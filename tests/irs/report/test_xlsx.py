"""Rows that are written by XlsxWriter, or past it, come back as they were, by two readers that are not ours."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from irs._report.destination import Destination
from irs._report.workbooks.xlsx import Book

TEXTS = ["=1+1", " a ", "<r>x</r>", "a&b", "{0}", "_x0041_", "bell\x07", "two\nlines", "Łódź 😀", "007", "]]>", "a\rb"]


def saved(table, **more):
    book = Book({"cost": "#,##0.00"})
    book.add_table("Rows", table)
    book.save(Destination(Path("a.xlsx"), **more))
    return CalamineWorkbook.from_path("a.xlsx").get_sheet_by_name("Rows").to_python()


@pytest.fixture(params=["by the library", "past it"])
def either_way(request, monkeypatch):
    if request.param == "past it":
        monkeypatch.setattr("irs._report.workbooks.xlsx._ORDINARY_CELLS", 0)


def test_an_ordinary_workbook_gives_its_texts_back_to_openpyxl_too():
    saved({"id": ["_x0041_", "a_x000D_b"]})
    assert [cell.value for cell in openpyxl.load_workbook("a.xlsx")["Rows"]["A"]] == ["id", "_x0041_", "a_x000D_b"]


def test_a_long_id_keeps_its_digits(either_way):
    assert saved({"id": [123456789012345678, 7]})[1:] == [["123456789012345678"], [7]]


@pytest.mark.parametrize("text", TEXTS)
def test_text_stays_text(text, either_way):
    assert saved({text: [text, "plain"], "mixed": [text, 1.5]}) == [[text, "mixed"], [text, text], ["plain", 1.5]]


def test_numbers_are_exact_across_pieces_and_keep_their_format(monkeypatch):
    monkeypatch.setattr("irs._report.workbooks.xlsx._ROWS_AT_ONCE", 7)
    monkeypatch.setattr("irs._report.workbooks.xlsx._ORDINARY_CELLS", 0)
    values, heard = (np.random.default_rng(0).normal(size=30) * 10.0 ** np.arange(-15, 15)).tolist(), []
    table = {f"c{k}": list(range(30)) for k in range(27)} | {"cost": values}
    assert [row[-1] for row in saved(table, on_rows=lambda *now: heard.append(now))[1:]] == values
    assert heard == [(7, 30), (14, 30), (21, 30), (28, 30), (30, 30)]
    sheet = openpyxl.load_workbook("a.xlsx", read_only=True)["Rows"]
    assert (sheet.calculate_dimension(), sheet["AB31"].number_format) == ("A1:AB31", "#,##0.00")


def test_blanks_flags_and_what_a_cell_cannot_hold(either_way):
    saved({"a": [None, True, math.inf, "\ud800", "x" * 40_000], "b": [1] * 5})
    cells = openpyxl.load_workbook("a.xlsx")["Rows"]["A"][1:]
    assert [cell.value for cell in cells] == [None, True, "inf", "?", "x" * 32_767]
    assert saved({"empty": []}) == [["empty"]]
