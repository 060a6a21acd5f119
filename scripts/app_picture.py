"""Writes docs/app.png: the app's example, solved, while a depot is dragged. It needs Playwright and Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

FLAGS = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]
FLAGS.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    command = [sys.executable, "-m", "irs", "app", "--no-browser", "--folder", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
            page = browser.new_page(viewport={"width": 1280, "height": 760})
            page.goto(app.stdout.readline().strip())
            page.get_by_role("button", name="Try the example").click()
            page.get_by_role("button", name="Find a better network").click()
            page.get_by_text("How sure").first.wait_for(timeout=120_000)
            page.wait_for_selector("body[aria-busy=false]")
            box = page.get_by_role("button", name="Toulouse. Arrow").bounding_box()
            page.mouse.move(box["x"] + 15, box["y"] + 15)
            page.mouse.down()
            page.mouse.move(box["x"] + 35, box["y"] - 30, steps=4)
            page.wait_for_timeout(5000)
            page.screenshot(path=Path(__file__).parents[1] / "docs/app.png")
        finally:
            app.terminate()
