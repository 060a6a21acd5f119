"""What people type, and where it is. The positions are those of an atlas, to a tenth of a degree."""

import numpy as np
import pandas as pd
import pytest

import irs
from dsl.metric import straight
from irs._geo.geocoding import archive
from irs._geo.geocoding.countries import countries
from irs._geo.geocoding.geocoder import geocode
from irs._geo.geocoding.spelling import name_key
from irs._geo.towns.gazetteer import gazetteer

BOSTON, MUNICH, ST_LOUIS, SPRINGFIELD = (42.35, -71.1), (48.14, 11.58), (38.63, -90.2), (39.8, -89.65)
LONDON, OTTAWA, DRESDEN = (51.5, -0.14), (45.42, -75.7), (51.05, 13.73)


def placed(country=None, guess=False, **columns):
    return irs.Instance(columns, 1, country=country, guess=guess)


def km(instance, positions):
    return straight("great_circle", "km", instance.customers.coordinates, np.array(positions))


@pytest.mark.parametrize(
    ("country", "postcode", "position", "precision"),
    [
        *(("US", one, BOSTON, "postcode") for one in ("02134", 2134, 2134.0, "2,134", "'02134", "02134-1234")),
        *(("USA", one, BOSTON, "postcode") for one in ("2134-1234", "021341234", 21341234, "02134 1234")),
        *(("United States", one, BOSTON, "district") for one in ("021", "021xx")),
        ("US", "00901", (18.47, -66.1), "postcode"),
        *(("Deutschland", one, DRESDEN, "postcode") for one in ("01067", 1067, "D-01067", "DE01067")),
        ("Allemagne", "80", MUNICH, "district"),
        ("DE", "A-1010", (48.21, 16.37), "postcode"),
        *(("UK", one, LONDON, "district") for one in ("SW1A 1AA", "sw1a1aa", "SW1A", "SW1A 1")),
        ("GB", "JE2 3AB", (49.19, -2.1), "district"),
        *(("Canada", one, OTTAWA, "district") for one in ("K1A 0B1", "k1a0b1", "K1A")),
        ("IE", "D02 X285", (53.34, -6.25), "district"),
        ("Holland", "1012 LG", (52.37, 4.9), "postcode"),
        ("France", "69003 CEDEX 03", (45.75, 4.85), "postcode"),
        ("FR", 6000, (43.7, 7.27), "postcode"),
        ("FI", 100, (60.17, 24.93), "postcode"),
        *(("Sverige", one, (59.34, 18.08), "postcode") for one in ("114 55", 11455, "SE-114 55")),
        *(("PL", one, (50.06, 19.94), "postcode") for one in ("31-001", 31001)),
        *(("日本", one, (35.68, 139.76), "postcode") for one in ("100-0001", "〒１００－０００１")),
        ("Brasil", "01310-100", (-23.56, -46.65), "district"),
        ("LV", "LV-1050", (56.95, 24.11), "postcode"),
        ("AR", "C1425DKE", (-34.59, -58.41), "district"),
        ("NL", "5600 AA", (51.44, 5.48), "district"),
        ("CL", "8340518", (-33.44, -70.65), "district"),
        ("CL", "1240555", (-23.65, -70.4), "district"),
        ("BR", "76820-100", (-8.76, -63.9), "district"),
        ("BR", 13010, (-22.9, -47.06), "district"),
        ("AU", 800, (-12.46, 130.84), "postcode"),
    ],
)
def test_postcodes(country, postcode, position, precision):
    for instance in (
        placed(country, postcode=[postcode]),
        irs.Instance({"postcode": [postcode], "country": country}, 1),
    ):
        assert km(instance, position) < 12
        assert (instance.readings[0].precision, instance.warnings) == ({precision: 1}, ())


@pytest.mark.parametrize(
    ("town", "position"),
    [
        *((one, MUNICH) for one in ("München", "Muenchen", "Munich", "MUNCHEN", "Mu\u0308nchen", "80331 München")),
        *((one, ST_LOUIS) for one in ("St. Louis, MO", "Saint Louis, Missouri, USA", "ST LOUIS MO")),
        *((one, SPRINGFIELD) for one in ("Springfield, IL", "Springfield IL", "Springfield (Illinois)")),
        ("Columbus, GA", (32.46, -84.99)),
        ("Washington, D.C.", (38.9, -77.04)),
        ("Ft. Worth, TX", (32.75, -97.33)),
        ("London, Canada", (42.98, -81.24)),
        ("Sankt Gallen, Schweiz", (47.42, 9.37)),
        ("Lyon Cedex 03", (45.75, 4.85)),
        *((one, (40.52, -74.41)) for one in ("Edison Township, NJ", "Edison (Township), NJ", "Town of Edison, NJ")),
        ("Lodz", (51.76, 19.46)),
        ("Aarhus", (56.16, 10.2)),
        ("Москва", (55.75, 37.62)),
        ("北京市", (39.9, 116.4)),
        ("Milano (MI)", (45.46, 9.19)),
    ],
)
def test_towns(town, position):
    assert (km(instance := placed(town=[town]), position) < 8, instance.warnings) == (True, ())


@pytest.mark.parametrize(
    ("address", "position"),
    [
        ("123 Main St, Springfield, IL 62701", SPRINGFIELD),
        ("10001 Main St Springfield IL", SPRINGFIELD),
        ("Acme GmbH, Kassel, Hessen", (51.32, 9.5)),
        ("Acme Ltd, Leeds, UK", (53.8, -1.55)),
        ("Hauptstr. 5, 80331 München", MUNICH),
        ("10 Downing St, London SW1A 2AA, UK", LONDON),
    ],
)
def test_a_street_address_is_placed_by_its_postcode_or_town_and_the_plan_says_so(address, position):
    assert km(instance := placed(address=[address]), position) < 8
    assert any("not by their street addresses" in note for note in irs.solve(instance, iterations=1).notes)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"town": ["Reno", "Springfield"]}, r'\[1\]: "Springfield", with 75.0% of demand, has several.*Massachusetts'),
        ({"town": ["Reno", "Boston"], "postcode": [89501, 94103]}, "75.0%.*disagree.*San Francisco.*Boston"),
        ({"town": ["Reno", "Boise"], "postcode": [89501, 99999]}, "75.0%.*postcode that is not known.*Boise"),
        ({"region": ["NV", "TX"], "postcode": [89501, 10001]}, "75.0%.*does not lie in the region"),
        ({"postcode": [89501, 601]}, r"75.0%.*Adjuntas.*601\*"),
    ],
)
def test_a_doubt_is_named_with_its_row_its_candidates_and_its_demand(columns, words):
    instance = placed("US", guess=True, demand=[1, 3], **columns)
    [doubt] = instance.readings[0].doubtful_places
    assert (doubt.rows, doubt.demand_share) == ((2,), 0.75)
    with pytest.raises(irs.InputError, match=words):
        instance.replace(strict=True)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"postcode": ["99999"], "country": "US"}, "is not known"),
        ({"postcode": ["10115"]}, "names no country.*New York.*Berlin.*set country"),
        ({"postcode": [None], "country": "US"}, "names no place"),
        ({"town": ["Smallville, New York"]}, "is not known"),
        ({"address": ["Acme, Smallville, New York"]}, "is not known"),
        ({"postcode": ["76960-000"], "country": "BR"}, "is not known"),
        ({"postcode": ["25586 90947"], "country": "AE"}, "is not known"),
        ({"town": ["None"], "country": "IT"}, "names no place"),
        *(({"country": ["DE", one]}, "names no place") for one in ("N/A", "n.a.", "#N/A", "none")),
        ({"town": ["Reno"], "region": "VT", "country": "US"}, "does not lie in the region.*Nevada"),
        ({"town": ["Berlin"], "country": "Narnia"}, "a country that is not known"),
        ({"town": ["Berlin"], "x": 1, "y": 2}, "has x and y"),
    ],
)
def test_what_cannot_be_placed_is_refused(columns, words):
    with pytest.raises(irs.InputError, match=f"(?s){words}"):
        irs.Instance(columns, 1)


@pytest.mark.parametrize(
    ("country", "columns", "position"),
    [
        ("BR", {"postcode": "76900-000", "town": "Ji-Paraná"}, (-10.88, -61.95)),
        ("IN", {"postcode": "560001", "town": "Bangalore"}, (12.97, 77.59)),
        ("AU", {"postcode": "0872", "town": "Yuendumu"}, (-22.26, 131.8)),
        ("AU", {"postcode": "0870", "town": "Alice Springs"}, (-23.7, 133.88)),
        ("AE", {"postcode": "25586", "town": "Sharjah"}, (25.35, 55.4)),
        ("US", {"postcode": "00000", "town": "Reno", "region": "N/A"}, (39.53, -119.81)),
        ("US", {"town": "Portland (OR)", "region": "ME"}, (43.66, -70.26)),
        ("US", {"town": "Springfield", "region": "Sangamon County"}, SPRINGFIELD),
        ("US", {"town": "Reno", "country": "N/A"}, (39.53, -119.81)),
        ("CA", {"town": "Ottawa", "country": "NA"}, OTTAWA),
        ("CA", {"town": "Windhoek", "country": "NA"}, (-22.56, 17.08)),
        ("GB", {"postcode": "TN21", "town": "Little London"}, (50.96, 0.26)),
        ("TH", {"town": "Nan"}, (18.78, 100.78)),
        (None, {"town": "Seoul", "country": "Korea, Rep."}, (37.57, 126.98)),
        (None, {"town": "Lubumbashi", "country": "Congo, Dem. Rep."}, (-11.66, 27.48)),
        (None, {"town": "München", "country": "DE - Germany"}, MUNICH),
    ],
)
def test_the_cell_that_says_most_decides(country, columns, position):
    instance = irs.Instance({name: [cell] for name, cell in columns.items()}, 1, country=country)
    assert (km(instance, position) < 12, instance.warnings) == (True, ())


def test_a_capital_may_be_written_with_the_region_around_it():
    instance = irs.Instance(
        {"town": ["Berlin", "Bogotá"], "region": ["Brandenburg", "Cundinamarca"], "country": ["DE", "CO"]}, 1
    )
    assert km(instance, [(52.52, 13.4), (4.61, -74.08)]).max() < 8


@pytest.mark.parametrize(
    ("names", "first", "precision"),
    [
        (["Nevada", "Ohio", "Texas"], (36.9, -116), "district"),
        (["Ontario", "Quebec", "Alberta", "Manitoba"], (44, -79.5), "district"),
        (["Cook County, IL", "King County, WA"], (41.85, -87.75), "district"),
        (["Milano", "Roma", "Torino"], (45.46, 9.19), "town"),
        (["Berlin", "Hamburg", "Bremen"], (52.52, 13.4), "town"),
    ],
)
def test_a_column_of_regions_is_not_read_as_villages(names, first, precision):
    instance = placed(town=names)
    assert (km(instance, first)[0] < 80, instance.readings[0].precision) == (True, {precision: len(names)})


def test_the_country_is_inferred_only_from_clear_evidence():
    zips = [f"{one:05}" for one in (2134, 10001, 30301, 60601, 73301, 80202, 85001, 89501, 94103, 98101, 33101, 10115)]
    instance = placed(postcode=[*zips, "K1A 0B1"])
    assert (instance.warnings, "United States" in str(instance.readings[0])) == ((), True)
    assert km(instance, (40.8, -74))[-2] < 10 > km(instance, OTTAWA)[-1]
    canadian = placed(guess=True, town=["Toronto", "Ottawa", "Calgary", "Regina", "London"])
    assert (km(canadian, (42.98, -81.24))[-1] < 8, "England" in canadian.warnings[0]) == (True, True)
    assert km(placed(town=["Berlin", "Paris", "Rome"]), [(52.52, 13.4), (48.85, 2.35), (41.9, 12.5)]).max() < 8


def test_regions_and_countries_alone_stand_at_their_centres_of_population():
    # The US Census Bureau's, of 2020. Ours counts only towns.
    assert km(placed("US", region=["TX", "Ohio"]), [(30.91, -97.33), (40.44, -82.80)]).max() < 60
    assert "only countries" in irs.Instance({"country": ["DE", "France"]}, 1).warnings[0]


def test_coordinates_win_and_every_table_with_positions_is_geocoded():
    instance = irs.loads("""
        country = Germany
        customers {
          id town    lat lon
          a  München -   -
          b  München 50  10
        }
        facilities {
          id  town
          old Dresden
          new -
        }
        sites {
          postcode
          80331
        }
        suppliers {
          town    country
          Ottawa  CA
        }""")
    tables = instance.customers, instance.facilities, instance.sites, instance.suppliers
    expected = [MUNICH, (50, 10), DRESDEN, (np.nan, np.nan), MUNICH, OTTAWA]
    np.testing.assert_allclose(np.vstack([table.coordinates for table in tables]), expected, atol=0.06)
    assert (irs.loads(irs.dumps(instance)), "town" in irs.dumps(instance)) == (instance, False)


def test_a_frame():
    frame = pd.DataFrame({"Ship-to ZIP": [2134, None], "Ship-to City": [None, "St. Louis"], "Origin ZIP": "89501"})
    instance = irs.Instance(frame.assign(demand=[1, 2]), 1, country="US")
    assert km(instance, [BOSTON, ST_LOUIS]).max() < 8
    assert instance.readings[0].unused == ("Origin ZIP",)


def test_every_known_postcode_is_found_again_as_a_spreadsheet_leaves_it():
    rng, rows = np.random.default_rng(0), []
    for country in countries().values():
        for k in rng.integers(len(country.codes), size=30).tolist() if country.codes else ():
            code = country.codes[k].decode()
            typed = str(int(code)) if code.isdigit() and not code.startswith("000") else code
            rows.append((typed, country.code, *(column[k] for column in country.code_columns[:2])))
    codes, homes, *position = zip(*rows, strict=True)
    assert len(set(homes)) == 119
    found = geocode({"postcode": codes, "country": homes}, None).coordinates
    np.testing.assert_allclose(found, np.transpose(position), atol=0.3)


def test_no_town_of_twenty_thousand_is_misplaced_in_silence():
    towns = gazetteer()
    rows = np.flatnonzero(towns.population > 20_000)
    found = geocode({"town": [towns.names[k] for k in rows], "country": towns.country[rows].astype(str).tolist()}, None)
    near = straight("great_circle", "km", found.coordinates, towns.coordinates[rows]) <= 15
    assert near.mean() > 0.97  # namesakes in one country leave 97.3% as the most that there can be
    assert all(found.matches[k].doubt for k in found.index[~near])


def test_the_stored_keys_are_those_of_the_present_spelling():
    aliases = archive.read_text("DE/towns/aliases").split()
    assert {name_key(one) for one in ("München", "Muenchen", "Мюнхен")} <= set(aliases)
