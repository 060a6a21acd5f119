"""Look at a report's map."""

import io

import numpy as np
from matplotlib.image import imread

_BOXES = "all => all.map((one) => one.getBoundingClientRect()).map((b) => [b.left, b.top, b.right, b.bottom])"


def ask_map(page, expression):
    """Evaluate an expression about `map`, once the map has been drawn at its present size and view."""
    page.evaluate("async () => { window.map = (await import('irs/report.js')).map.map; }")
    page.wait_for_function("map.view.width === map.element.clientWidth && map.element.ariaBusy === 'false'")
    return page.evaluate(expression)


def pixel_of(page, point):
    x, y = ask_map(page, f"map.view.pixelOf({[float(one) for one in point]})")
    [[left, top, _, _]] = boxes(page, "#map")
    return [left + x, top + y]


def x_range(page):
    return ask_map(page, "map.view.bounds.map((corner) => corner[0])")


def colour_at(page, point):
    """Return the red, green and blue that the screen shows around a point of the map, each from 0 to 1."""
    page.locator("#map").scroll_into_view_if_needed()
    x, y = pixel_of(page, point)
    picture = imread(io.BytesIO(page.screenshot(clip={"x": x - 3, "y": y - 3, "width": 7, "height": 7})))
    return np.median(picture[..., :3], axis=(0, 1))


def data_of(page):
    return page.evaluate("JSON.parse(document.getElementById('data').textContent)")


def boxes(page, selector):
    return page.eval_on_selector_all(selector, _BOXES)


def tooltip_at(page, point):
    page.locator("#map").scroll_into_view_if_needed()
    page.mouse.move(*pixel_of(page, point))
    return page.locator("#map .tooltip").inner_text()
