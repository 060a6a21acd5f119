"""The app in headless Chromium: its start, a first plan, a drag, and panning."""

import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import numpy as np
from harness import markdown
from playwright.sync_api import sync_playwright
from questions import largest_towns

import irs

RUNS, DRAGS, STEPS, MANY = 3, 5, 12, 100_000
FLAGS = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]
FLAGS.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")

_PAINTED = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
# It drags the map round a circle, a step in each frame, and gives the times between the frames.
_PANNING = """async () => {
  const map = document.querySelector("#map canvas"), {x, y, width, height} = map.getBoundingClientRect(), times = [];
  const send = (type, turn) => map.dispatchEvent(new PointerEvent(type, {bubbles: true, pointerId: 1, buttons: 1,
    clientX: x + width / 2 + 100 * Math.sin(turn), clientY: y + height / 2 + 100 * (1 - Math.cos(turn))}));
  send("pointerdown", 0);
  for (let step = 1; step <= 150; step++) {
    send("pointermove", step / 12);
    times.push(await new Promise(requestAnimationFrame));
  }
  send("pointerup", 150 / 12);
  return times.slice(1).map((time, k) => time - times[k]);
}"""


@contextmanager
def _app(browser, instance=None):
    """A page of a new app, and the seconds from the command until its first screen was drawn."""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-m", "irs", "app", "--no-browser", "--folder", "studies"]
        if instance:
            Path(folder, "a.irs").write_text(irs.dumps(instance), encoding="utf-8")
        page, began = browser.new_page(viewport={"width": 1366, "height": 768}), time.monotonic()
        quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with subprocess.Popen(words + ["a.irs"] * bool(instance), cwd=folder, **quiet) as process:
            try:
                page.goto(process.stdout.readline().strip())
                page.wait_for_selector("#bar nav" if instance else ".home")
                page.evaluate(_PAINTED)
                yield page, time.monotonic() - began
            finally:
                page.close()
                process.terminate()


def _solved(page, seconds):
    """The time until the first plan was on the map."""
    page.wait_for_timeout(2000)
    page.locator("#bar").get_by_role("button", name="Solve").hover()
    began = time.monotonic()
    page.mouse.down()
    page.mouse.up()
    page.wait_for_selector(".facility", state="attached")
    page.evaluate(_PAINTED)
    first = time.monotonic() - began
    page.wait_for_timeout(1000 * seconds)
    page.evaluate("document.querySelector('.solve:has(.spinner)')?.click()")
    page.wait_for_selector("body[aria-busy=false]")
    page.wait_for_timeout(5000)
    return first


def _drags(page):
    """Each repricing, from its request until it was drawn."""
    for k in range(DRAGS):
        box = page.locator(".facility").nth(3 * k).bounding_box()
        page.mouse.move(x := box["x"] + box["width"] / 2, y := box["y"] + box["height"] / 2)
        page.mouse.down()
        for step in range(1, STEPS + 1):
            page.mouse.move(x + 5 * step, y - 3 * step)
            page.wait_for_timeout(250)
        page.keyboard.press("Escape")
        page.mouse.up()
    return page.evaluate("performance.getEntriesByName('repricing').map((one) => one.duration)")


def _panned(page):
    """The times between frames, and the scripts' mean share of each. That includes drawing all afresh at the end."""
    before = page.locator("#map").screenshot()
    (session := page.context.new_cdp_session(page)).send("Performance.enable")
    frames = page.evaluate(_PANNING)
    page.wait_for_timeout(2000)
    metrics = {one["name"]: one["value"] for one in session.send("Performance.getMetrics")["metrics"]}
    assert page.locator("#map").screenshot() != before, "the map did not move"
    return frames, 1000 * metrics["ScriptDuration"] / len(frames)


def _many(data):
    """Scattered about the towns."""
    towns, rng = largest_towns(data, 0.3).customers, np.random.default_rng(1)
    lat, lon = (towns.coordinates[rng.integers(towns.rows, size=MANY)] + rng.normal(0, 0.4, (MANY, 2))).T
    return irs.Instance({"lat": lat.round(4), "lon": lon.round(4)}, 20)


def _spread(times):
    return f"{median(times):.0f} ms", f"{np.percentile(times, 90):.0f} ms"


def app(bench):
    rows, starts = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        for _ in range(RUNS):
            with _app(browser) as (_, seconds):
                starts.append(seconds)
        rows.append(["The first screen", f"{median(starts):.1f} s", f"{max(starts):.1f} s", "2 s"])
        firsts, drags = [], []
        for fullness in (0.3, 0.75, 0.9):
            with _app(browser, largest_towns(bench.data, fullness)) as (page, _):
                firsts.append(_solved(page, 3))
                drags.append([f"A drag repriced, {fullness:.0%} full", *_spread(_drags(page)), "100 ms"])
        rows += [["A first plan on the map", f"{median(firsts):.1f} s", f"{max(firsts):.1f} s", "3 s"], *drags]
        for instance in (largest_towns(bench.data, 0.3), _many(bench.data)):
            with _app(browser, instance) as (page, _):
                _solved(page, 1)
                frames, script = _panned(page)
                title = f"A frame of panning, {instance.customers.rows:,} customers"
                rows += [
                    [title, *_spread(frames), "smooth"],
                    ["Of that, in scripts (mean)", f"{script:.1f} ms", "", ""],
                ]
        with _app(browser, irs.Instance({"x": [0, 1], "y": [0, 1]}, 1)) as (page, _):
            rows.append(["A frame of panning, on a blank map", *_spread(_panned(page)[0]), ""])
    return markdown(["", "Median", "Slow", "Target"], rows)
