"""Looking at a page's map."""

_PIXEL_OF = """([x, y]) => {
  const map = document.getElementById("map"), box = map.getBoundingClientRect(), {xaxis, yaxis} = map._fullLayout;
  return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)];
}"""
_BOXES = "all => all.map((one) => one.getBoundingClientRect()).map((b) => [b.left, b.top, b.right, b.bottom])"


def pixel_of(page, point):
    return page.evaluate(_PIXEL_OF, list(point))


def x_range(page):
    return page.evaluate("document.getElementById('map').layout.xaxis.range")


def data_of(page):
    return page.evaluate("JSON.parse(document.getElementById('data').textContent)")


def boxes(page, selector):
    return page.eval_on_selector_all(selector, _BOXES)


def tooltip_at(page, point):
    page.locator("#map").scroll_into_view_if_needed()
    page.mouse.move(*pixel_of(page, point))
    return page.locator("#map .tooltip").inner_text()
