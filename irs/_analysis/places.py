"""Finding the facility or the place that the user names in an amendment."""

import math
import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from dsl.arrays import Floats, Ints
from dsl.derivation.tiers import ANY_TIER
from dsl.errors import InputError, figure, listing, quote, suggestion
from dsl.findings import note, warning
from dsl.instance import Instance, is_existing, origin_ids, tiers_of
from dsl.layout import Layout, Places, facility_ids
from dsl.metric import straight
from dsl.schema.declarations import GLOBE, MAX_MAGNITUDE
from dsl.schema.ids import id_text, match_ids
from irs._geo.geocoding.geocoder import geocode
from irs._geo.towns.gazetteer import gazetteer
from irs._io.plans.names import facility_names

_PAIR = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*,\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*")
_NEAR_A_SITE = 15  # km
_SAMPLE, _MOST_COUNTRIES = 200, 12


def facility_named(instance: Instance, layout: Layout, name: object) -> int:
    """Find a facility by its id, or else by its site, its type or its name in the reports if only one has that."""
    ids, word = facility_ids(instance, layout), id_text(name)
    if (found := int(match_ids([word], ids)[0])) >= 0:
        return found
    sites = np.append(instance.sites["id"] if instance.sites else [], [""])[layout.places.sites]
    called = facility_names(instance, layout)
    for names in (sites, instance.facilities["id"][layout.types], called, [one.split(" (")[0] for one in called]):
        fitting = [k for k, one in enumerate(names) if one and one.casefold() == word.casefold()]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise InputError(f"{quote(word)} could be {listing(ids[k] for k in fitting)}", hint="name one of those")
    raise InputError(f"the plan has no facility {quote(word)}", hint=suggestion(word, [*ids, *called][:1000]))


def arrival_named(instance: Instance, name: object, notes: list[str]) -> tuple[Places, Ints]:
    """Find the place at which a facility is added, and the new types that it may have.

    `name` is a place, or the text TYPE=PLACE, or a mapping with those two keys. A tier will do for the type.
    """
    kind, movable = None, np.flatnonzero(~is_existing(instance))
    if isinstance(name, Mapping):
        if "place" not in name or name.keys() - {"place", "type"}:
            raise InputError(f'a facility to add has a "place" and may have a "type", unlike {quote(dict(name))}')
        kind, name = name.get("type"), name["place"]
    elif isinstance(name, str) and "=" in name and name not in origin_ids(instance):
        kind, _, name = name.partition("=")
    place, tiers = place_named(instance, name, notes), tiers_of(instance)
    if kind is not None:
        if place.owners[0] >= 0:
            raise InputError(f"{quote(name)} is an existing facility, and has its own type", hint="name it alone")
        return place, _types_named(instance, id_text(kind), movable)
    if tiers is None or place.owners[0] >= 0:
        return place, movable
    if place.sites[0] >= 0 and tiers.of_site[place.sites[0]] != ANY_TIER:
        movable = movable[tiers.of_type[movable] == tiers.of_site[place.sites[0]]]
    choices = [tiers.names[tier] for tier in np.unique(tiers.of_type[movable])]
    if len(choices) > 1:
        hint = f"put the tier or the type first, as in {quote(f'{choices[-1]}={_as_word(name)}')}"
        raise InputError(f"a facility at {quote(_as_word(name))} could be of the tier {listing(choices)}", hint=hint)
    return place, movable


def _types_named(instance: Instance, word: str, movable: Ints) -> Ints:
    """Return the new type that has this id, or else the new types of the tier that has this name."""
    ids, tiers = instance.facilities["id"][movable].tolist(), tiers_of(instance)
    if (row := match_ids([word], ids)[0]) >= 0:
        return np.asarray(movable[[row]])
    if tiers is not None:
        of_tier = movable[tiers.of_type[movable] == match_ids([word], tiers.names)[0]]
        if len(of_tier):
            return np.asarray(of_tier)
    hint = suggestion(word, ids) if ids else "add a row of facilities without a position"
    raise InputError(f"{quote(word)} is no type or tier of which a new facility can open", hint=hint)


def _as_word(name: object) -> str:
    """Return a place as text. Coordinates may be given as a pair of numbers."""
    return ",".join(map(str, name)) if isinstance(name, tuple | list | np.ndarray) else id_text(name)


def place_named(instance: Instance, name: object, notes: list[str]) -> Places:
    """Find the place of an existing facility, a site, coordinates, a town, a postcode, or on a plane a customer.

    Where the instance has sites, the place is the site there. A note on how the name was read is added to `notes`.
    """
    word = _as_word(name)
    existing = np.flatnonzero(is_existing(instance))
    if instance.sites is not None and (site := match_ids([word], instance.sites["id"].tolist()))[0] >= 0:
        return Places.of_sites(instance, site)
    if (kind := match_ids([word], instance.facilities["id"][existing].tolist()))[0] >= 0:
        return Places.given(instance, existing[kind])
    if instance.sites is None and instance.distances is not None:
        message = f"{quote(word)} is no existing facility, and distances lists no way from anywhere else"
        raise InputError(message, hint=suggestion(word, instance.facilities["id"][existing]))
    if instance.sites is not None and instance.sites.axes is None:
        raise InputError(f"there is no site {quote(word)}", hint=suggestion(word, instance.sites["id"][:1000]))
    position = _position(instance, word, notes)
    return Places.free(position[None]) if instance.sites is None else _site_at(instance, position, word, notes)


def _position(instance: Instance, word: str, notes: list[str]) -> Floats:
    axes, on_globe = ",".join(instance.axes), instance.axes == GLOBE
    if pair := _PAIR.fullmatch(word):
        try:
            position = np.array([float(pair[1]), float(pair[2])])
        except ValueError:
            position = np.full(2, math.nan)
        if not (np.abs(position) <= ((90, 360) if on_globe else MAX_MAGNITUDE)).all():
            raise InputError(f"{quote(word)} is no position", hint=f"give it as {axes}")
        return position
    if on_globe:
        return _geocoded(instance, word, notes)
    if (customer := match_ids([word], instance.customers["id"].tolist())[0]) < 0:
        raise InputError(f"{quote(word)} is no site, customer or position", hint=f"give a position as {axes}")
    return np.asarray(instance.customers.coordinates[customer])


def _geocoded(instance: Instance, word: str, notes: list[str]) -> Floats:
    """Find the largest town of that name in the customers' countries, or failing that anywhere."""
    columns = [{"address": [word]}]
    if any(map(str.isdigit, word)):
        columns.insert(0, {"postcode": [word]})
    for countries in ([instance.country] if instance.country else _countries(instance), [None]):
        matches = (geocode(one, country).matches[0] for country in countries for one in columns)
        found = [(one.location, one) for one in matches if one.location]
        if found:
            location, match = max(found, key=lambda one: (one[1].doubt is None, one[0].population))
            others = ""
            if match.candidates:
                others = f"; it could also be {listing((one.words for one in match.candidates), 4)}"
            taken = f"{quote(word)} is taken as {location.words}"
            if match.doubt:
                notes.append(warning("place_taken_as", text=f"{taken}, though it {match.doubt.value}{others}"))
            else:
                notes.append(note("place_taken_as", text=taken))
            return np.array(location[:2])
    raise InputError(f"the place {quote(word)} is not known", hint="add its region or country, or give it as lat,lon")


def _countries(instance: Instance) -> list[str | None]:
    """Return the countries of a sample of the customers, the commonest first."""
    towns, points = gazetteer(), instance.customers.coordinates[:: 1 + instance.customers.rows // _SAMPLE]
    rows = towns.nearest(points[~np.isnan(points).any(axis=1)], np.arange(len(towns.names)))
    return [code.decode() for code, _ in Counter(towns.country[rows].tolist()).most_common(_MOST_COUNTRIES)]


def _site_at(instance: Instance, position: Floats, word: str, notes: list[str]) -> Places:
    """Find the site at a position. On the globe, a site within a short way of it will do."""
    assert instance.sites is not None
    apart = straight(instance.distance, "km", position, instance.sites.coordinates)
    site, on_globe = apart.argmin(), instance.axes == GLOBE
    unit, near_enough = (" km", _NEAR_A_SITE) if on_globe else ("", 0)
    away = f"{quote(instance.sites['id'][site])}, {figure(float(f'{apart[site]:.3g}'))}{unit} away"
    if apart[site] > near_enough:
        raise InputError(
            f"facilities stand on sites, and there is none at {quote(word)}", hint=f"the nearest is {away}"
        )
    if apart[site]:
        notes.append(note("place_taken_as", text=f"{quote(word)} is taken as the site {away}"))
    return Places.of_sites(instance, np.array([site]))
