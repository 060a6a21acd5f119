"""The pages of a study with service bands, and of sweeps of service and of the search."""

from pathlib import Path

import pytest

import irs

pytestmark = pytest.mark.slow

STATIONS = Path(__file__).parents[4] / "examples" / "fire_stations.irs"


def test_a_sweep_of_service_charts_each_point_and_lists_who_is_outside(show):
    done = irs.sweep(irs.load(STATIONS), service=[0.85, 0.95], band=3, gap=0, threads=1)
    page = show(done)
    assert "In the plans found" in page.locator("#steps").text_content()
    text = page.inner_text("main")
    assert [
        words for words in ("Each further point", "Service by group", "Outside service target 3") if words not in text
    ] == []


def test_a_sweep_of_methods_leads_with_the_spread(show):
    page = show(irs.sweep(irs.load(STATIONS), method=["auto", "irs1"], iterations=1, threads=1))
    assert "Over the methods, the cost" in page.inner_text("body")
    assert "irs1" in page.locator("#curve").text_content()
