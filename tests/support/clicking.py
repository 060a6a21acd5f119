"""Using the app in Chromium, as a person does."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

expect.set_options(timeout=120_000)


@pytest.fixture
def open_tab(browser, app):
    context, faults = browser.new_context(viewport={"width": 1024, "height": 700}), []
    context.set_default_timeout(120_000)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("dialog", lambda dialog: faults.append(dialog.message))
    own = re.compile(rf"(blob:)?http://127\.0\.0\.1:{app.port}/|data:")
    context.on("request", lambda request: own.match(request.url) or faults.append(request.url))

    def opened(address=app.address):
        (page := context.new_page()).goto(address)
        return page

    yield opened
    context.close()
    assert faults == []


def settle(page):
    page.wait_for_selector("body[aria-busy=false]")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()
    settle(page)


def show(page, name):
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.locator("nav [aria-current]")).to_have_text(name)
    assert page.evaluate("document.documentElement.scrollWidth") == 1024


def enter(page, label, value):
    page.get_by_label(label, exact=True).fill(str(value))
    page.keyboard.press("Enter")
    settle(page)


def upload(page, path):
    page.locator("input[type=file]").set_input_files(path)
    page.wait_for_selector("#bar nav")
    settle(page)


def total(page):
    return page.locator(".card b").first


def download(page, name):
    press(page, "Download")
    with page.expect_download() as found:
        page.locator("#downloads").get_by_text(name, exact=True).click()
    found.value.save_as(found.value.suggested_filename)
    return Path(found.value.suggested_filename)
