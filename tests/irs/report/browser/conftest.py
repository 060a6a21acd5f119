"""Pages in headless Chromium. Every request for the network is answered here, or refused."""

import re
from pathlib import Path

import pytest
from chromium import browser  # noqa: F401


@pytest.fixture
def show(browser):  # noqa: F811
    page, errors = browser.new_page(viewport={"width": 1280, "height": 1400}), []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: errors.append(error))
    page.on("dialog", lambda dialog: errors.append(dialog.message))

    def open_report(thing, answer=lambda route: route.abort(), **tiles):
        thing.save("report.html", **tiles)
        page.route(re.compile("^https?:"), answer)
        page.goto(Path("report.html").resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    page.close()
    assert errors == []
