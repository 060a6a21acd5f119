"""Hebrew and Arabic in PDFs and pictures, and letters that need another font. Only Matplotlib's own fonts are used."""

import unicodedata
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from fontTools.ttLib import TTFont
from matplotlib.backends.backend_agg import FigureCanvasAgg
from reportlab.pdfgen.textobject import PDFTextObject

import irs

FONTS = Path(mpl.get_data_path(), "fonts", "ttf")


def plan_named(name):
    return irs.solve(irs.Instance({"x": [0, 1], "y": [0, 1]}, {"count": [1]}, name=name), iterations=1)


@pytest.fixture
def drawn(monkeypatch):
    """Gather each run of letters as ReportLab draws it, from left to right."""
    runs, draw = [], PDFTextObject._formatText
    monkeypatch.setattr(PDFTextObject, "_formatText", lambda self, text: runs.append(text) or draw(self, text))
    return runs


def test_a_pdf_has_hebrew_from_right_to_left_and_its_numbers_and_brackets_the_right_way(drawn):
    plan_named("אב (גד) 12").save("plan.pdf")
    assert list("12 (") + ["ד", "ג"] + list(") ") + ["ב", "א"] in map(list, drawn)  # noqa: RUF005


def test_a_pdf_joins_arabic_letters(drawn):
    plan_named("مصر").save("plan.pdf")
    forms = ["REH FINAL", "SAD MEDIAL", "MEEM INITIAL"]
    assert "".join(unicodedata.lookup(f"ARABIC LETTER {form} FORM") for form in forms) in drawn


def test_a_long_hebrew_title_starts_at_the_right_of_its_first_line(drawn):
    plan_named("א " + "בבבבב " * 20 + "ג").save("plan.pdf")
    lines = [run for run in drawn if "ב" in run]
    assert (len(lines) > 1, lines[0][-1], lines[-1][0]) == (True, "א", "ג")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_pdf_goes_on_to_the_next_font_after_one_that_it_cannot_hold(monkeypatch):
    with TTFont(FONTS / "STIXGeneral.ttf") as font:
        del font["post"]  # which ReportLab needs, and Matplotlib does not
        font.save("incomplete.ttf")
    installed = [str(Path("incomplete.ttf").resolve()), str(FONTS / "STIXGeneral.ttf")]
    monkeypatch.setattr("irs._report.pictures.fonts._installed", lambda: installed)
    plan_named("\U0001d49c").save("plan.pdf")
    assert b"STIXGeneral" in Path("plan.pdf").read_bytes()


def test_a_picture_has_hebrew_from_right_to_left():
    """The name starts with lamed, the only tall letter, which must therefore stand at the right."""
    figure = plan_named("לםםםםם").plot()
    (canvas := FigureCanvasAgg(figure)).draw()
    ink = np.asarray(canvas.buffer_rgba())[..., :3].min(axis=2) < 128
    top = np.flatnonzero(ink.any(axis=1))[0]
    tallest, word = np.flatnonzero(ink[top]), np.flatnonzero(ink[top : top + 9].any(axis=0))
    assert tallest.min() > word.mean()
