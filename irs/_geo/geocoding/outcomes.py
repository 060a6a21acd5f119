"""What a row says of its place, and what comes of looking that up."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from irs._geo.geocoding.countries import Location

SIZEABLE = 15_000  # a namesake with this many people is always listed as a candidate
FAMOUS = 20  # a town with this many times the population of its namesakes is taken without a doubt
OTHER_NAME = 0.2  # the factor on a town's population if it was found by an alias
_LIKELY_SHARE = 0.1  # of the largest namesake's people: a town with this many is a likely match too
_SAME_KM = 12  # namesakes this near each other are one place


class Query(NamedTuple):
    """The cells of a row. An address is a town's cell that may begin with a street."""

    address: str = ""
    postcode: str = ""
    town: str = ""
    county: str = ""
    region: str = ""
    country: str = ""

    @property
    def text(self) -> str:
        """Return the cells as messages show them, and as the table `places` names them."""
        return ", ".join(filter(None, self))


class Snag(Enum):
    """What is amiss with a row's place. Each value is the end of a sentence about the row."""

    NAMESAKES = "has several likely matches"
    SMALL_NAMESAKES = "has much smaller namesakes"
    DISAGREEMENT = "has a postcode and a town that disagree"
    OTHER_REGION = "does not lie in the region that it names"
    BESIDE_REGION = "lies beside the region that it names"
    ALSO_A_REGION = "is the name of a region as well as of a small town"
    UNKNOWN_POSTCODE = "has a postcode that is not known"
    VAST_POSTCODE = "has a town that is not known, and a postcode that covers a vast area"
    UNKNOWN_COUNTY = "names a county or district that is not known"
    MILITARY = "is a military ZIP code, whose goods usually go to a port at home"
    ONLY_AN_AREA = "gives no town or postcode"
    NO_COUNTRY = "names no country"
    ABROAD = "names no country, and may lie in another than most rows do"
    NOT_AVAILABLE = 'may mean "not available"'
    UNKNOWN = "is not known"
    UNKNOWN_COUNTRY = "names a country that is not known"
    BLANK = "names no place"

    @property
    def is_doubt(self) -> bool:
        """Tell whether the row could plausibly be somewhere else. The other snags only draw a warning."""
        return self not in (Snag.SMALL_NAMESAKES, Snag.BESIDE_REGION, Snag.UNKNOWN_POSTCODE)


class Match(NamedTuple):
    location: Location | None
    doubt: Snag | None = None
    candidates: Sequence[Location] = ()  # the other places that it may be
    unchecked: str = ""  # a cell that is not known, and so could not be checked: "town" or "region"
    has_street: bool = False

    @property
    def is_sure(self) -> bool:
        """Tell whether the row is placed beyond doubt."""
        return self.location is not None and not (self.doubt and self.doubt.is_doubt)


def largest_namesake(towns: Sequence[Location]) -> Match:
    """Match the first of several towns of one name, and list the others that are large enough as candidates."""
    best = towns[0]
    least = min(SIZEABLE, _LIKELY_SHARE * best.population)
    rivals = [one for one in towns[1:] if one.population >= least and one.km_from(best) > _SAME_KM]
    if not rivals:
        return Match(best)
    weights = (one.population * OTHER_NAME if one.by_alias and not best.by_alias else one.population for one in rivals)
    is_famous = FAMOUS * max(weights) < best.population
    return Match(best, Snag.SMALL_NAMESAKES if is_famous else Snag.NAMESAKES, rivals)
