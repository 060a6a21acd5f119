"""Units of quantity and of distance: how headers name them, and the factors between them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

MASS, VOLUME, LENGTH, TIME = "mass", "volume", "length", "time"
TON = "ton"  # metric, short or long: it has no size until the study says which
TONS = ("t", "short_ton", "long_ton")
VEHICLES = "vehicles"
ANY_TIME = "time"  # the unit of a header such as "Duration", which does not say minutes or hours

# For each unit: what it measures, the constant of SciPy that gives its size, a factor on that, and its words.
_UNITS: dict[str, tuple[str, str | None, float, str]] = {
    "g": (MASS, "gram", 1, "g gram grams gramm gramme grammes"),
    "kg": (
        MASS,
        "gram",
        1000,
        "kg kgs kgm kilo kilos kilogram kilograms kilogramm kilogramme kilogrammes кг 千克 公斤",
    ),
    "t": (MASS, "metric_ton", 1, "t mt tne tonne tonnes tonnen tonelada toneladas tonnellata tonnellate т тонн 吨"),
    "kt": (MASS, "metric_ton", 1000, "kt kilotonne kilotonnes"),
    "oz": (MASS, "ounce", 1, "oz ounce ounces"),
    "lb": (MASS, "pound", 1, "lb lbs lbr pound pounds"),
    "cwt": (MASS, "pound", 100, "cwt hundredweight"),
    "short_ton": (MASS, "short_ton", 1, "shortton stn"),
    "long_ton": (MASS, "long_ton", 1, "longton ltn"),
    TON: (MASS, None, 1, "ton tons"),
    "l": (VOLUME, "liter", 1, "l ltr litre litres liter liters litros"),
    "hl": (VOLUME, "liter", 100, "hl hectolitre hectolitres hectoliter hectoliters"),
    "m3": (VOLUME, "liter", 1000, "m3 cbm"),
    "ft3": (VOLUME, "gallon", 1728 / 231, "ft3 cuft cft"),
    "gallons": ("gallons", None, 1, "gal gallon gallons"),
    "m2": ("m2", None, 1, "m2 sqm qm"),
    "ft2": ("ft2", None, 1, "ft2 sqft"),
    "pallets": ("pallets", None, 1, "pallet pallets plt plts palette paletten palettes palet palets"),
    "cases": ("cases", None, 1, "case cases carton cartons box boxes karton kartons cajas"),
    "pieces": ("pieces", None, 1, "piece pieces pc pcs stuck stk"),
    "parcels": ("parcels", None, 1, "parcel parcels package packages pakete colis"),
    "ldm": ("ldm", None, 1, "ldm lademeter laadmeter"),
    "containers": ("containers", None, 1, "container containers teu"),
    "shipments": ("shipments", None, 1, "shipment shipments consignment consignments sendung sendungen"),
    VEHICLES: (VEHICLES, None, 1, "truck trucks truckload truckloads vehicle vehicles trip trips ftl lkw loads"),
    "km": (LENGTH, "kilo", 1, "km kms kilometre kilometres kilometer kilometers kilometros км 公里"),
    "mi": (LENGTH, "mile", 1, "mi mile miles mileage meile meilen millas"),
    "m": (LENGTH, "kilo", 0.001, "m metre metres meter meters metros"),
    "ft": (LENGTH, "foot", 1, "ft foot feet"),
    "min": (TIME, "minute", 1, "min mins minute minutes minuten minutos minuti"),
    "h": (TIME, "hour", 1, "h hr hrs hour hours std stunde stunden heure heures hora horas"),
    "s": (TIME, "minute", 1 / 60, "s sec secs second seconds sekunden secondes segundos"),
    ANY_TIME: (TIME, None, 1, ""),
}
_BY_WORD = {word: name for name, (*_, words) in _UNITS.items() for word in words.split()}
WEIGHT_UNITS = tuple(name for name, (measures, *_) in _UNITS.items() if measures == MASS and name != TON)

_PHRASES = (
    (r"\b(?:metric tons?|metric tonnes?)\b", "t"),
    (r"\b(?:short|us|net) tons?\b", "shortton"),
    (r"\b(?:long|imperial|uk) tons?\b", "longton"),
    (r"\b(?:cubic met(?:er|re)s?|m 3)\b", "m3"),
    (r"\b(?:cubic f(?:oo|ee)?t|cu ft|ft 3)\b", "ft3"),
    (r"\b(?:sq(?:uare)? m(?:et(?:er|re)s?)?|m 2)\b", "m2"),
    (r"\b(?:sq(?:uare)? f(?:oo|ee)?t|ft 2)\b", "ft2"),
    (r"\b(t|ton|tonne|tonnen|kg)(km|kilomet(?:er|re)s?|miles?)\b", r"\1 \2"),
    (r"\b(?:1 )?000(?: s)?\b|\bthousands?\b|\btsd\b|\bk(?= (?:lbs?|tons?|tonnes)\b)", "1000"),
    (r"\bmillions?\b|\bmio\b", "1000000"),
    (r"\b(?:pro|par|por|je)\b|\baux(?= \d)", "per"),
    (r"\bper (?:paket|pakket|paquete|pacco)\b", "per parcel"),
    (r"\bper quintale\b", "per 100 kg"),
    (r"\bper to\b", "per t"),
    (r"\bpsf\b", "per ft2"),
)
_DIVIDED_BY_UNIT = re.compile(r"/\s*(kg|t|lb|km|mi|m|min)\s*$")  # as in "Distance / km"
PERIODS_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
_PERIODS = {  # the pattern of the words for each
    "day": r"day|daily|tag|taglich|tages\w*|jour|journalier|dia|diari[oa]|giorno|dag",
    "week": r"week|weekly|wk|pw|woche|wochen\w+|semaine|hebdomadaire|semanal?|settimanale?",
    "month": r"month|monthly|mth|pcm|(?:per|p) mo|p per m|monat\w*|mtl|mois|mensuel(?:le)?|per mes|mensual|mensal"
    r"|mese|mensile|maand\w*|miesi[ae]c\w*|месяц|мес|\w*月\w*",
    "quarter": r"quarter|quarterly|qtr|quartal\w*|trimestr\w+",
    "year": r"year|yearly|yr|annual\w*|annum|p a|p per a|jahr|jahres\w*|jahrlich\w*|annuel(?:le)?|per an|per ano|anual"
    r"|annu[oa]|anno|jaar\w*|roczn\w+|год|年[間度额額]\w*",
}
_BARE_PRICE_UNITS = ("kg", "cwt", *TONS, TON, "km", "mi")
_ANY_UNIT = frozenset(("unit", "units", "item", "einheit"))
_MULTIPLES = ("10", "100", "1000", "1000000")
_TIME_WORDS = frozenset(
    ("time", "duration", "traveltime", "drivetime", "fahrzeit", "dauer", "duree", "temps", "tiempo")
)


@dataclass(frozen=True)
class Unit:
    """A unit such as kg, or a round multiple of one such as 100 kg."""

    name: str
    times: int = 1

    @property
    def measures(self) -> str:
        """What the unit measures: mass, volume, length or time, or for a count such as pallets, its own name."""
        return _UNITS[self.name][0]

    @property
    def has_size(self) -> bool:
        """Whether the unit can be converted to others of its kind."""
        return _UNITS[self.name][1] is not None

    def __str__(self) -> str:
        return self.name if self.times == 1 else f"{self.times:,} {self.name}"


@dataclass(frozen=True)
class ColumnUnits:
    """The units that a column states. For a price, they are the units that the price is for."""

    quantity: Unit | None = None
    length: Unit | None = None  # or a time, where times stand for distances
    period: str | None = None  # the period that a quantity covers, such as "year"


# A table of pairs in Python or in an .irs file may have one of these in place of its column `distance`.
DISTANCE_COLUMNS = {"metres": "m", "feet": "ft", "minutes": "min", "hours": "h", "seconds": "s", "time": ANY_TIME}


def weight_unit_named(text: str) -> Unit | None:
    """Return the unit of weight that a whole cell or setting names, such as "KG", "TO" or "short tons"."""
    words = unit_words(text)
    name = {"to": "t", "gr": "g"}.get(words[0], _BY_WORD.get(words[0])) if len(words) == 1 else None
    return Unit(name) if name is not None and _UNITS[name][0] == MASS else None


def conversion_factor(source: Unit, target: Unit) -> float | None:
    """Return how many of `target` make one of `source`.

    Return None if that is not known, as between pallets and kg, or between kg and a ton that may be metric or short.
    """
    if source.name == target.name:
        return source.times / target.times
    if source.measures != target.measures or not (source.has_size and target.has_size):
        return None
    return float(f"{_size(source) / _size(target):.15g}")  # a kg is then exactly 0.001 t


def _size(unit: Unit) -> float:
    from scipy import constants  # only a study that mixes units waits for this import

    _, constant, factor, _ = _UNITS[unit.name]
    return float(getattr(constants, constant or "") * factor * unit.times)


def quantity_unit_in(header: str) -> Unit | None:
    """Return the unit of a column of quantities: kg for "Weight (kg)", and t for "Tonnes per pallet"."""
    return _quantity(_before_per(unit_words(_DIVIDED_BY_UNIT.sub(r" \1", header))))


def period_in(header: str) -> str | None:
    """Return the period that an amount is for: day for "Capacity (t/day)", and year for "Annual demand".

    A header that counts periods, as "Rent (12 month total)" does, names none.
    """
    text = " ".join(unit_words(header))
    found = [
        (match, period)
        for period, pattern in _PERIODS.items()
        if (match := re.search(rf"(?<!\b\d )(?<!\b\d\d )\b(?:{pattern})\b", text))
    ]
    return min(found, key=lambda one: one[0].start())[1] if found else None


def names_a_quantity(word: str) -> bool:
    """Tell whether one word is a unit of anything but money, such as "lb", "cases" or "units"."""
    return word in _BY_WORD or word in _ANY_UNIT


def is_for_each(header: str) -> bool:
    """Tell whether a header says "per", in any language or with a slash."""
    return "per" in unit_words(header)


def length_unit_in(header: str) -> Unit | None:
    """Return the unit of a column of distances or times."""
    words = _before_per(unit_words(_DIVIDED_BY_UNIT.sub(r" \1", header)))
    if words[:1] == ["min"] and len(words) > 1:  # as in "Min distance"
        words = words[1:]
    return _length(words) or (Unit(ANY_TIME) if _TIME_WORDS.intersection(words) else None)


def price_units_in(header: str) -> ColumnUnits:
    """Return what a price is for: 100 kg for "EUR per 100 kg", and t and km for "Rate (EUR/t/km)"."""
    words = unit_words(header)
    after = words[len(_before_per(words)) :]
    if not after:  # as in "Base rate (t)". Pounds may then be money, and m millions.
        after = [word for word in words if _BY_WORD.get(word) in _BARE_PRICE_UNITS or word in _MULTIPLES]
    quantity = _quantity(after)
    if quantity is None and {"load", "lorry"}.intersection(after):
        quantity = Unit(VEHICLES)
    return ColumnUnits(quantity, _length(after))


def is_price_for_distance_alone(header: str) -> bool:
    """Tell whether a price is for a distance and for no quantity, as "Rate per mile" is."""
    units = price_units_in(header)
    return units.length is not None and units.quantity is None and _ANY_UNIT.isdisjoint(unit_words(header))


@lru_cache(1000)
def unit_words(text: str) -> list[str]:
    """Split a header into folded words, with one spelling for each unit and "per" for a slash."""
    text = re.sub(r"(?i)[(\[]to[)\]]", "(t)", text)  # a common German spelling
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", unicodedata.normalize("NFKC", text))
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=per )(\d+) ?[.,] ?(\d{3})\b", r"\1\2", re.sub(r"\s*/\s*", " per ", plain))
    joined = " ".join(re.findall(r"[^\W_]+", re.sub(r"['’]s\b", "", plain)))
    for pattern, word in _PHRASES:
        joined = re.sub(pattern, word, joined)
    return joined.split()


def _before_per(words: list[str]) -> list[str]:
    return words[: words.index("per")] if "per" in words else words


def _units(words: list[str]) -> list[Unit]:
    """Return the units among some words. Only after "per" is any number a multiple, as elsewhere it may be a year."""
    units = []
    for earlier, before, word in zip(["", "", *words], ["", *words], words, strict=False):
        if word in _BY_WORD:
            is_multiple = before in _MULTIPLES or (earlier == "per" and before.isdecimal() and int(before) > 0)
            units.append(Unit(_BY_WORD[word], int(before) if is_multiple else 1))
    return units


def _quantity(words: list[str]) -> Unit | None:
    """Return the last unit of mass or volume, or else any last quantity: "Pallet weight (kg)" is in kg."""
    units = [unit for unit in _units(words) if unit.measures not in (LENGTH, TIME)]
    measuring = [unit for unit in units if unit.measures in (MASS, VOLUME)]
    return next(reversed(measuring or units), None)


def _length(words: list[str]) -> Unit | None:
    """Return the last unit of length, or else the last of time: "Distance min (km)" is in km."""
    units = [unit for unit in _units(words) if unit.measures in (LENGTH, TIME)]
    lengths = [unit for unit in units if unit.measures == LENGTH]
    return next(reversed(lengths or units), None)
