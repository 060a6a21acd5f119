"""Put modelled against paid freight into words and tables."""

from dsl.errors import printable
from irs._report.figures.flows import Table
from irs._report.figures.paid import PaidFreight
from irs._report.figures.units import Kind, Units
from irs._report.text.grids import TextGrid, aligned, counted

_AMOUNTS: dict[str, tuple[str, Kind]] = {
    "shipments": ("Shipments", "count"),
    "modelled": ("Modelled", "cost"),
    "paid": ("Paid", "cost"),
    "difference": ("Difference", "cost"),
    "difference_share": ("Of paid", "share"),
}
HEADINGS: dict[str, tuple[str, Kind]] = {
    "mode": ("Mode", "text"),
    "facility": ("Facility", "text"),
    "customer": ("Customer", "text"),
    "distance": ("Distance", "length"),
    **_AMOUNTS,
}
TITLES = BY_MODE, BY_FACILITY, BY_LANE = "Freight paid by mode", "Freight paid by facility", "Lanes that differ most"
_FAR_OFF = 0.05  # from this difference on, the reader is told how to fit a card
_LANES, _LANES_IN_TERMINAL, _ROWS_IN_TERMINAL = 10, 5, 20


def signed_share(share: float | None) -> str:
    return "-" if share is None else f"{share:+z.1%}"


def paid_sentence(paid: PaidFreight, units: Units) -> str:
    """Say how the model's freight for today's network compares with the bill, and what that leaves out."""
    total = paid.total
    modelled, billed = (units.words("cost", total[name]) for name in ("modelled", "paid"))
    sentences = [f"The model charges {modelled} for today's freight, and {billed} was paid."]
    if (share := total["difference_share"]) is not None:
        sentences = [f"{sentences[0][:-1]} ({signed_share(share)})."]
    if paid.instance.demand_factor != 1:
        sentences.append("Both are without demand_factor.")
    if paid.unbilled:
        sentences.append(f"This leaves out {counted(paid.unbilled, 'shipment', 'shipments')} whose freight is blank.")
    if paid.unpriced:
        sentences.append(
            f"The model has no price or no facility for {counted(paid.unpriced, 'shipment', 'shipments')}, "
            f"whose freight of {units.words('cost', paid.unpriced_paid)} is left out."
        )
    if share is not None and abs(share) > _FAR_OFF:
        sentences.append("The command irs calibrate fits a rate card to the bill.")
    return " ".join(sentences)


def paid_tables(paid: PaidFreight, lanes: int) -> dict[str, Table]:
    """Return the tables by their titles. There is none by mode if no shipment has a mode."""
    by_mode = paid.by_mode()
    tables = {BY_MODE: by_mode} if any(by_mode["mode"]) else {}
    tables |= {BY_FACILITY: paid.by_facility(), BY_LANE: paid.lanes(lanes)}
    return {title: table for title, table in tables.items() if table["paid"]}


def paid_grids(paid: PaidFreight, units: Units, lanes: int = _LANES) -> dict[str, TextGrid]:
    """Return the tables as text. Those by mode and by facility end with the total."""

    def written(name: str, cell: object) -> str:
        if name == "difference_share":
            return signed_share(cell if isinstance(cell, float) else None)
        return units.number(HEADINGS[name][1], cell)

    grids = {}
    for title, table in paid_tables(paid, lanes).items():
        rows = [list(map(written, table, row)) for row in zip(*table.values(), strict=True)]
        has_total = "customer" not in table
        if has_total:
            rows.append(["Total", *(written(name, paid.total[name]) for name in _AMOUNTS)])
        headings = [units.without_currency().title(*HEADINGS[name]) for name in table]
        words = {k for k, name in enumerate(table) if HEADINGS[name][1] == "text"}
        grids[title] = TextGrid(headings, rows, words, [len(rows) - 1] if has_total else [])
    return grids


def paid_lines(paid: PaidFreight, units: Units) -> list[str]:
    """Return the sentence and the tables for a terminal."""
    lines = [printable(paid_sentence(paid, units))]
    for title, grid in paid_grids(paid, units, _LANES_IN_TERMINAL).items():
        hidden = len(grid.rows[_ROWS_IN_TERMINAL:-1])
        del grid.rows[_ROWS_IN_TERMINAL:-1]
        lines += ["", f"{title}, without the last {hidden:,}:" if hidden else f"{title}:", *aligned(grid)]
    return lines
