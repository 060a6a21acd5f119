"""Bringing all the numbers of a card's column to one unit, as its sheets, rows and cells may each name their own."""

from dataclasses import dataclass, field, replace

from dsl.errors import InputError, Place, quote
from dsl.schema.units import ColumnUnits, Unit, conversion_factor
from irs._io.conversion.money_scales import currencies_in, money_scale_in


@dataclass
class CardUnits:
    """The units of each of our columns. They are the first that the file states for it."""

    units: dict[str, ColumnUnits] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)  # these say in which money each price is
    currencies: dict[frozenset[str], str] = field(default_factory=dict)  # a header for each currency that is named
    remarks: list[str] = field(default_factory=list)

    def limit_factor(self, column: str, unit: Unit | None, header: str, place: Place) -> float:
        """Return the factor on a distance or a weight that is in `unit`."""
        self.headers.setdefault(column, header)
        own = ColumnUnits(length=unit) if column == "up_to" else ColumnUnits(unit)
        return self._factor(column, own, place)

    def price_factor(self, column: str, units: ColumnUnits, header: str, place: Place) -> float:
        """Return the factor on a price for these units, in the money that `header` names."""
        first = self.headers.setdefault(column, header)
        if named := currencies_in(header):
            self.currencies.setdefault(named, header)
        factor = _scale(header) / _scale(first) / self._factor(column, units, place)
        if factor != 1:
            self.remarks.append(f"{quote(header)} is converted to go with {quote(first)} (x {factor:.6g})")
        return factor

    def _factor(self, column: str, own: ColumnUnits, place: Place) -> float:
        factor = 1.0
        for kind in ("quantity", "length"):
            first = self.units.setdefault(column, own)
            unit, target = getattr(own, kind), getattr(first, kind)
            if unit and not target:
                self.units[column] = replace(first, **{kind: unit})
            elif unit and (ratio := conversion_factor(unit, target)) is not None:
                factor *= ratio
            elif unit:
                message = f"this {column} goes by {unit} and an earlier one by {target}, which cannot be converted"
                raise InputError(message, place, "give the whole card in one measure, such as kg")
        return factor


def _scale(header: str) -> float:
    scale = money_scale_in(header, is_price=True)
    return scale.factor if scale and scale.is_certain else 1.0
