"""The words of a column that gives each row's unit of measure, in a file or in a frame."""

from dsl.schema.units import Unit, quantity_unit_in, weight_unit_named
from irs._io.vocabulary.headers import fold, further, words

_SINGLE_ITEMS = frozenset(("ea", "each", "st", "stk", "pc", "pcs", "pce", "un", "unit", "units"))


def names_units(header: str) -> bool:
    """Tell whether a column is headed as a unit of measure, such as "UoM" or "Weight unit"."""
    said = set(words(header.replace("UoM", "uom")))
    return bool(said & further("unit_word")) and said <= further("unit_word") | further("beside_unit_word")


def unit_named(cell: str) -> Unit | None:
    """Return the unit that a cell of such a column names, such as "KG", "TO" or "EA"."""
    if fold(cell) in _SINGLE_ITEMS:
        return Unit("pieces")
    return weight_unit_named(cell) or quantity_unit_in(cell)
