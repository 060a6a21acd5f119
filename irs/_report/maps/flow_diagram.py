"""Lay out the diagram of a plan's flow: a column of bars for each tier, joined by ribbons as thick as their loads.

The page and the pictures both draw this layout. Its y runs downwards, and its unit is about a pixel.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from dsl.arrays import totals
from irs._report.figures.view import View
from irs._report.maps.colours import PALETTE

TITLE = "Flow between the tiers"
REMARK = "Each bar and each ribbon is as thick as its load."
WIDTH, BAR, TYPE_SIZE, OPACITY = 860.0, 12.0, 12.0, 0.38
_THICKNESS = 200.0  # of the fullest column's bars together
_TOP, _GAP, _LINE = 44.0, 5.0, 14.0  # the room for the headings, between bars, and for one bar's label
_LETTER = 6.3  # the width of one
_MOST_BARS, _LEAST_SHARE = 12, 0.04  # in a column with more members, those below this share of its load share a bar
_GREY = "#7d8997"


class Bar(NamedTuple):
    x: float
    y: float
    height: float
    colour: str


class Ribbon(NamedTuple):
    """A flow from one column to the next. Its outline is two cubic Bézier curves: along its top, and back."""

    outline: list[tuple[float, float]]
    colour: str
    title: str


class Caption(NamedTuple):
    x: float
    y: float  # of its middle
    text: str
    anchor: Literal["start", "end"]
    is_heading: bool = False


class FlowDiagram(NamedTuple):
    height: float
    bars: list[Bar]
    ribbons: list[Ribbon]
    captions: list[Caption]


@dataclass(eq=False)
class _Node:
    """A bar, or if it has no name, the place where a ribbon passes a column."""

    column: int
    name: str
    colour: str
    load: float
    y: float = 0.0
    sources: list[tuple["_Node", float]] = field(default_factory=list)


class _Strand(NamedTuple):
    start: _Node
    end: _Node
    load: float
    title: str


def flow_diagram(view: View, colours: Mapping[str, int]) -> FlowDiagram | None:
    """Lay out a plan's diagram. Return None if it has no tiers, or if nothing flows."""
    if view.tiers is None or not view.plan.loads.any():
        return None
    headings, columns, flows = _network(view, colours)
    strands = [one for (start, end), load in flows.items() for one in _strands(view, columns, start, end, load)]
    scale = _THICKNESS / max(sum(node.load for node in column) for column in columns)
    height = _stack(columns, scale)
    step = (WIDTH - BAR) / (len(columns) - 1)
    bars, captions = [], []
    for k, (heading, column) in enumerate(zip(headings, columns, strict=True)):
        is_last, x = k == len(columns) - 1, k * step
        letters = int(
            (step - 2 * BAR) / _LETTER * (0.6 if k == len(columns) - 2 else 1)
        )  # the last heading runs leftwards
        for line, words in enumerate(heading):
            caption = Caption(x, (line + 0.6) * 1.15 * _LINE, _cut(words, letters), "start", is_heading=line == 0)
            captions.append(caption._replace(x=WIDTH, anchor="end") if is_last else caption)
        for node in (one for one in column if one.name):
            bars.append(Bar(x, node.y, max(node.load * scale, 1.0), node.colour))
            if not is_last:
                load = view.units.number("quantity", node.load)
                words = f"{_cut(node.name, int((step - 2 * BAR) / _LETTER) - len(load) - 2)}: {load}"
                captions.append(Caption(x + BAR + 4, node.y + node.load * scale / 2, words, "start"))
    return FlowDiagram(height, bars, _ribbons(strands, scale, step), captions)


def _network(
    view: View, colours: Mapping[str, int]
) -> tuple[list[tuple[str, str]], list[list[_Node]], dict[tuple[_Node, _Node], float]]:
    """Return the two lines of each column's heading, the bars of each column, and the flows between the bars."""
    assert view.tiers is not None
    headings, columns = list[tuple[str, str]](), list[list[_Node]]()

    def add_column(title: str, members: dict[int, tuple[str, str, float]]) -> dict[int, _Node]:
        """Add a column of those members that send anything, and return the bar of each."""
        ranked = sorted((k for k in members if members[k][2] > 0), key=lambda k: -members[k][2])
        own, least = ranked, _LEAST_SHARE * sum(members[k][2] for k in ranked)
        if len(ranked) > _MOST_BARS:
            own = [k for k in ranked[: _MOST_BARS - 1] if members[k][2] >= least]
        nodes = {k: _Node(len(columns), *members[k]) for k in own}
        if rest := ranked[len(own) :]:
            name = f"{len(rest):,} others" if own else f"all {len(rest):,}"
            others = _Node(len(columns), name, _GREY, sum(members[k][2] for k in rest))
            nodes |= dict.fromkeys(rest, others)
        if nodes:
            columns.append(list(dict.fromkeys(nodes.values())))
            headings.append((title, view.units.number("quantity", sum(node.load for node in columns[-1]))))
        return nodes

    drawn, sent, delivered = view.inbound, view.plan.transfers, view.layout.totals(view.demand)
    suppliers, facilities = {}, dict[int, _Node]()
    if (table := view.instance.suppliers) is not None:
        loads = totals(drawn.supplier, drawn.demand, table.rows)
        suppliers = add_column("suppliers", {k: (table["id"][k], _GREY, loads[k]) for k in range(table.rows)})
    for tier, name in enumerate(view.tiers.names):
        own = {k: view.names[k] for k in np.flatnonzero(view.tier == tier).tolist()}
        facilities |= add_column(name, {k: (one, PALETTE[colours[one]], view.plan.loads[k]) for k, one in own.items()})
    customers = add_column("customers", {0: ("customers", _GREY, float(delivered.sum()))})

    flows: dict[tuple[_Node, _Node], float] = defaultdict(float)
    for starts, ends, rows in (
        (suppliers, facilities, zip(drawn.supplier, drawn.facility, drawn.demand, strict=True)),
        (facilities, facilities, zip(sent.source, sent.target, sent.demand, strict=True)),
        (facilities, customers, ((k, 0, load) for k, load in enumerate(delivered))),
    ):
        for start, end, load in rows:
            # Only a plan that breaks the rules sends goods backwards, or to a facility that sends nothing on.
            if load > 0 and end in ends and starts[start].column < ends[end].column:
                flows[starts[start], ends[end]] += float(load)
    return headings, columns, flows


def _strands(view: View, columns: list[list[_Node]], start: _Node, end: _Node, load: float) -> list[_Strand]:
    """Cut a flow into a strand from each column to the next, and keep room for it in the columns that it passes."""
    passed = [_Node(column, "", start.colour, load) for column in range(start.column + 1, end.column)]
    for node in passed:
        columns[node.column].append(node)
    title = f"{start.name} to {end.name}: {view.units.number('quantity', load)}"
    strands = [_Strand(one, other, load, title) for one, other in pairwise([start, *passed, end])]
    for strand in strands:
        strand.end.sources.append((strand.start, load))
    return strands


def _stack(columns: list[list[_Node]], scale: float) -> float:
    """Place each node near the mean of its sources, so that few ribbons cross. Return the diagram's height."""

    def room(node: _Node) -> float:
        return max(node.load * scale, _LINE if node.name else 0) + (_GAP if node.name else 1)

    def level(node: _Node) -> float:
        middles = [source.y + source.load * scale / 2 for source, _ in node.sources]
        return round(float(np.average(middles, weights=[load for _, load in node.sources])), 6) if middles else np.inf

    tallest = max(sum(map(room, column)) for column in columns)
    for column in columns:
        y = _TOP + (tallest - sum(map(room, column))) / 2
        for node in sorted(column, key=level):
            node.y, y = y + (room(node) - node.load * scale) / 2, y + room(node)
    return _TOP + tallest


def _ribbons(strands: list[_Strand], scale: float, step: float) -> list[Ribbon]:
    """Draw the strands. They leave a node in the order of their ends, and reach one in the order of their starts."""
    sent, received, ribbons = defaultdict[_Node, float](float), defaultdict[_Node, float](float), []
    for start, end, load, title in sorted(strands, key=lambda one: (one.start.y, one.end.y)):
        left = start.column * step + (BAR if start.name else BAR / 2)
        right = end.column * step + (0 if end.name else BAR / 2)
        middle, y0, y1 = (left + right) / 2, start.y + sent[start], end.y + received[end]
        sent[start] += load * scale
        received[end] += load * scale
        top = [(left, y0), (middle, y0), (middle, y1), (right, y1)]
        bottom = [(x, y + max(load * scale, 0.6)) for x, y in reversed(top)]
        ribbons.append(Ribbon(top + bottom, start.colour, title))
    return ribbons


def _cut(words: str, letters: int) -> str:
    return words if len(words) <= letters else f"{words[: max(letters - 1, 3)]}…"
