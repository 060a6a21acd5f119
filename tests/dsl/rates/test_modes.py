"""Cards with modes, weight breaks and trips. The expected costs are worked out by hand, or shipment by shipment."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import irs
from dsl.derivation.card import Card
from dsl.lowering.card_prices import curves_of
from dsl.lowering.shipments import shipments
from irs._api.compare import priced

COLUMNS = ("mode", "up_to", "weight_up_to", "base", "rate", "minimum", "trip_base", "trip_rate", "vehicle_capacity")
ROWS = [
    ("parcel", 20, 1, 10, 0, 4, 0, 0, None),
    ("pallet", None, 5, 6, 0.5, 20, 0, 0, None),
    ("pallet", None, 10, 4, 0.5, 0, 0, 0, None),
    ("truck", None, None, 0, 0, 0, 50, 2, 24),
]
SHOP = {"id": ["shop"], "x": [10], "y": [0]}
DEPOTS = {"id": ["near", "far"], "x": [0, 40], "y": [0, 0]}


def card(rows):
    return dict(zip(COLUMNS, map(list, zip(*rows, strict=True)), strict=True))


def study(demands, rows=ROWS, facilities=DEPOTS, **more):
    return irs.Instance(SHOP, facilities, demands={"customer": "shop", **demands}, rates=card(rows), **more)


def solved(instance, **options):
    return irs.solve(instance, iterations=3, threads=1, **options)


def charge(rows, weight, length, mode):
    """Price one shipment as the guide says."""
    charges = [math.inf]
    for way in [mode] if mode else {row[0] for row in rows}:
        for own, up_to, weight_up_to, base, rate, minimum, trip_base, trip_rate, capacity in rows:
            if own in (None, way) and length <= (up_to or math.inf) and weight <= (weight_up_to or math.inf):
                trips = max(1, math.ceil(weight / (capacity or math.inf))) * (trip_base + trip_rate * length)
                charges.append(max(minimum, weight * (base + rate * length) + trips))
                break
    return min(charges)


def drawn_rows(rng):
    """Draw rows in any order. Small whole prices make many ties, and bends that fall on edges."""

    def price(most):
        return int(rng.integers(0, most) * (rng.random() < 0.7))

    def row(mode, up_to, weight):
        return mode, up_to, weight, price(9), price(4), price(150), price(30), price(5), rng.choice([None, 2, 5])

    modes, edges, breaks = ["a", "b", "c", None], [5, 10, 20, None], [2, 5, None]
    return [row(*map(rng.choice, (modes, edges, breaks))) for _ in range(12)] + [row(one, 30, None) for one in "abc"]


@pytest.mark.parametrize("seed", range(12))
def test_a_customers_curve_is_the_sum_over_its_shipments(seed):
    rng = np.random.default_rng(seed)
    rows, customer, count = drawn_rows(rng), rng.integers(0, 5, 40), rng.integers(1, 4, 40)
    size, mode = rng.integers(1, 17, 40) / 2, rng.choice(["a", "b", "c", None, None], 40)
    demands = {"customer": customer + 1, "demand": size * count, "shipments": count, "mode": mode}
    instance = irs.Instance({"x": np.arange(6), "y": 0}, 1, demands=demands, rates=card(rows), guess=True)
    lengths = np.append(0, rng.uniform(0, 36, 30))
    each = np.array([[charge(rows, *one, mode[k]) for one in ((size[k], at) for at in lengths)] for k in range(40)])
    expected = np.array([(count[:, None] * each)[customer == j].sum(axis=0) for j in range(5)])

    curves, own = curves_of(instance.rates, shipments(instance)), Card.of(instance.rates)
    assert curves.costs(lengths, np.arange(5)[:, None]) == pytest.approx(expected, rel=1e-12)
    assert own.price(size[:, None], lengths, own.mode_numbers(mode)[:, None]).charge == pytest.approx(each)
    assert (curves.least_costs()[:5] <= expected.min(axis=1) + 1e-9).all()
    pair = curves.subset(np.array([4, 1, 2])).merged(np.array([0, 1, 0]))
    assert pair.costs(lengths, np.array([0])) == pytest.approx(expected[4] + expected[2])


@pytest.mark.parametrize("seed", range(4))
def test_no_bound_is_above_the_best_point_of_a_grid(seed):
    """The cheapest of several modes is not convex, and the drawn cards also jump and fall."""
    rng = np.random.default_rng([seed, 1])
    rows, points, size = drawn_rows(rng), rng.uniform(0, 20, (6, 2)), rng.uniform(0.5, 8, 30)
    demands = {"customer": np.arange(30) % 6 + 1, "demand": size}
    instance = irs.Instance(points, 1, demands=demands, rates=card(rows), guess=True)
    grid = np.array(np.meshgrid(*[np.linspace(-10, 30, 201)] * 2)).reshape(2, -1, 1).T
    curves = curves_of(instance.rates, shipments(instance))
    best = curves.costs(np.linalg.norm(grid[0][:, None] - points, axis=2), np.arange(6)).sum(axis=1).min()
    result = irs.solve(instance, iterations=30, threads=1, gap=0)
    length = result.assignment_table()["distance"]
    by_first_row = sum(charge(rows, weight, length[k % 6] / (1 + 1e-9), None) for k, weight in enumerate(size))
    assert result.cost.total == pytest.approx(by_first_row)
    assert 0.99 * result.cost.total <= result.lower_bound <= result.cost.total <= best * (1 + 1e-6)


@pytest.mark.parametrize(
    ("demands", "expected"),
    [
        ({"demand": [0.2, 1], "mode": "parcel"}, 4 + 10),
        ({"demand": [1, 5, 6], "mode": "pallet"}, 20 + 55 + 54),
        ({"demand": [1, 48, 49], "mode": "truck"}, 70 * (1 + 2 + 3)),
        ({"demand": [1, 6, 9]}, 10 + 54 + 70),
        ({"demand": [1, 1, 1], "mode": [" Truck ", "PALLET", None]}, 70 + 20 + 10),
        ({"demand": [60], "mode": "truck", "shipments": 2}, 4 * 70),
        ({"demand": [3, 3], "mode": [None, "truck"], "shipment": "s"}, 70),
        ({"demand": [3, 3], "product": ["dry", "cold"], "mode": "pallet", "shipment": "s"}, 54),
    ],
)
def test_each_shipment_pays_by_its_row(demands, expected):
    instance = study(demands)
    assert (solved(instance).cost.total, instance.warnings) == (pytest.approx(expected), ())
    assert irs.loads(irs.dumps(instance)) == instance
    grown = instance.replace(demand_factor=3, transport_factor=2)
    assert solved(grown).cost.total == pytest.approx(6 * expected)


def test_without_demands_a_customers_equal_shipments_go_by_the_cheapest_mode():
    instance = irs.Instance({**SHOP, "demand": 60, "shipments": 10}, DEPOTS, rates=card(ROWS))
    assert solved(instance).cost.total == pytest.approx(10 * 54)
    trucks = irs.Instance({**SHOP, "demand": 60}, DEPOTS, rates=card(ROWS[3:]))
    assert (solved(trucks).cost.total, "full vehicles" in trucks.warnings[0]) == (pytest.approx(3 * 70), True)


def test_where_two_bands_meet_the_cheaper_applies():
    rows = [("van", 10, None, 5, 0, 0, 0, 0, None), ("Van ", None, None, 3, 0, 0, 0, 0, None)]
    assert solved(study({"demand": [2], "mode": "van"}, rows, {"x": [0], "y": [0]})).cost.total == 6


@pytest.mark.parametrize("axes", [("x", "y"), ("lat", "lon")])
def test_a_free_facility_ends_just_inside_a_further_band_that_is_cheaper(axes):
    customers = {axes[0]: [50, 50.01], axes[1]: [8, 8], "demand": [9, 1]}
    instance = irs.Instance(customers, 1, rates={"up_to": [5, None], "base": [20, 1], "rate": 1})
    result = irs.solve(instance, iterations=10, threads=1, gap=0)
    assert 5 * (1 + 1e-9) < min(result.assignment_table()["distance"]) < 5 * (1 + 1e-6)


def test_a_site_that_must_open_keeps_the_modes_and_the_weights():
    sites = {"id": ["near", "kept"], "x": [0, 500], "y": 0, "open": ["optional", "always"]}
    instance = study({"demand": [80], "shipments": 10, "mode": "pallet"}, ROWS[:3], 2, sites=sites)
    assert solved(instance).cost.total == pytest.approx(80 * 9)


@pytest.mark.parametrize("method", ["auto", "irs1", "irs2"])
def test_a_link_carries_the_products_that_the_card_covers(method):
    """The near depot cannot hold the bulk, and parcels do not reach from the far one."""
    demands = {"demand": [0.5, 24], "product": ["spares", "bulk"], "mode": ["parcel", "truck"]}
    instance = study(demands, facilities={**DEPOTS, "capacity": [1, 99]}, sourcing="product")
    assert solved(instance, method=method).cost.total == pytest.approx(5 + 110)
    assert solved(instance.replace(sourcing="customer"), method=method).status == "infeasible"


@pytest.mark.parametrize("sourcing", ["customer", "split"])
def test_today_each_facility_sends_only_its_own_shipments(sourcing):
    demands = {"demand": [0.5, 24], "mode": ["parcel", "truck"], "served_from": ["near", "far"]}
    instance = study(demands, sourcing=sourcing)
    today = priced(instance, "today", "Today")
    assert today.cost.total == pytest.approx(5 + 110)
    assert "uncovered_shipment" not in [one.kind for one in irs.check(instance, today).findings]


@pytest.mark.parametrize("sourcing", ["customer", "product"])
def test_a_check_names_the_shipment_that_no_row_covers(sourcing):
    demands = {"demand": [24, 1.5], "shipments": [1, 3], "mode": ["truck", "parcel"], "product": ["bulk", "spares"]}
    far = {"id": ["far"], "x": [40], "y": [0]}
    instance = study(demands, facilities=far, sourcing=sourcing)
    assert irs.check(instance, solved(instance.replace(rates=None))).violations[0] == (
        'customer "shop" is 30 from facility "far-1", '
        'and no row of rates covers its shipment of weight 0.5 by "parcel" over that distance'
    )


@pytest.mark.parametrize(
    "places",
    [
        {"facilities": 1, "sites": {"x": [40], "y": 0}},
        {"facilities": {"x": [40], "y": [0]}},
        {"facilities": 1, "distances": {"site": ["s"], "customer": "shop", "distance": 30}},
    ],
)
@pytest.mark.parametrize("sourcing", ["customer", "product"])
def test_the_reason_for_no_plan_names_it_too(places, sourcing):
    demands = {"demand": [24, 0.5], "mode": ["truck", "parcel"], "product": ["bulk", "spares"]}
    result = solved(study(demands, sourcing=sourcing, **places))
    assert result.status == "infeasible"
    assert 'weight 0.5 by "parcel" that no row of rates covers beyond a distance of 20' in result.reason
    assert "30" in result.reason


def test_free_facilities_that_are_too_few_for_the_reach_of_the_card():
    demands = {"customer": ["a", "b"], "demand": 0.5, "mode": "parcel"}
    instance = irs.Instance({"id": ["a", "b"], "x": [0, 50], "y": 0}, 1, demands=demands, rates=card(ROWS))
    result = solved(instance)
    assert (result.status, 'weight 0.5 by "parcel"' in result.reason) == ("infeasible", True)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("shop 1 parcel -\n shop 1 air -", 'no mode "air"; its modes are "parcel", "pallet", "truck"'),
        ("shop 1 parcel -\n shop 11 pallet -", 'weight 11 by "pallet", which no row of rates covers at any distance'),
        ("shop 1 truck s\n shop 1 pallet s", 'the rows of shipment "s" disagree on its mode'),
    ],
)
def test_a_shipment_that_cannot_be_priced_is_refused_with_its_place(lines, words):
    text = irs.dumps(irs.Instance(SHOP, DEPOTS, rates=card(ROWS)))
    text = text[text.index("rates {") :].partition("}")[0] + "}\nfacilities = 1\ncustomers { id x y\n shop 0 0\n}"
    with pytest.raises(irs.InputError, match=words) as error:
        irs.loads(f"demands {{ customer demand mode shipment\n {lines}\n}}\n{text}")
    assert error.value.place.line == 3


def test_a_lanes_own_price_spares_a_shipment_that_is_too_heavy_for_the_card():
    lanes = {"site": ["s", "t"], "customer": "shop", "distance": [0, 9], "rate": [None, 7]}
    assert solved(study({"demand": [11], "mode": "pallet"}, facilities=1, distances=lanes)).cost.total == 77


def test_rows_for_any_mode_price_other_modes_but_not_a_slip_of_the_pen():
    rows = [*ROWS, (None, None, None, 100, 0, 0, 0, 0, None)]
    instance = study({"demand": [1, 11], "mode": ["air", "pallet"]}, rows)
    assert (solved(instance).cost.total, '"air"' in instance.warnings[0]) == (1200, True)
    with pytest.raises(irs.InputError, match='write "pallet" if that is meant'):
        study({"demand": [1], "mode": "palet"}, rows)


def test_modes_that_nothing_prices_draw_a_warning():
    instance = study({"demand": [1], "mode": "air"}, [(None, None, None, 1, 0, 0, 0, 0, None)])
    assert "no row of rates has a mode" in instance.warnings[0]
    assert "there is no rate card" in instance.replace(rates=None).warnings[0]


def test_modes_conflict_with_customers_that_count_equal_shipments():
    with pytest.raises(irs.InputError, match="count the shipments in demands"):
        study({"demand": [1], "mode": "truck"}).replace(customers={**SHOP, "shipments": 2})


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([ROWS[2], ROWS[1]], 'row 2 of rates \\(mode "pallet", weight up to 5, any distance\\) never applies'),
        ([(None, *ROWS[3][1:]), ROWS[0]], "row 1 \\(any mode, any weight, any distance\\) covers"),
    ],
)
def test_a_row_that_an_earlier_one_hides_is_a_doubt(rows, words):
    with pytest.raises(irs.InputError, match=words):
        study({"demand": [1]}, rows)
    assert solved(study({"demand": [1]}, rows, guess=True)).cost.total == charge(rows, 1, 10, None)


def test_bands_that_state_their_beginning_are_checked_within_their_mode_and_weight():
    rates = {"mode": ["a", "a", "b", "a", "a"], "weight_up_to": [1, 5, 5, 1, 5], "base": [1, 2, 3, 4, 5]}
    bands = ["0-50", "0-100", "0-70", "51-200", "101-200"]
    assert irs.Instance(SHOP, 1, rates=rates | {"up_to": bands}).rates["up_to"].tolist() == [50, 100, 70, 200, 200]
    for row, band, words in ((2, "30-70", "no band has the distances from 0"), (4, "80-200", "they overlap")):
        with pytest.raises(irs.InputError, match=words):
            irs.Instance(SHOP, 1, rates=rates | {"up_to": [*bands[:row], band, *bands[row + 1 :]]})


def test_a_card_that_is_too_fine_is_refused():
    with pytest.raises(irs.InputError, match="over the limit of 1,000"):
        irs.Instance(SHOP, 1, rates={"up_to": np.arange(1001), "base": 1})


def test_the_report_shows_the_freight_by_mode():
    demands = {"demand": [1, 1, 6, 60], "shipments": [2, 1, 1, 2], "mode": ["parcel", None, None, "truck"]}
    solved(study(demands)).save(Path("plan.xlsx"))
    rows = list(openpyxl.load_workbook("plan.xlsx")["Freight by mode"].values)
    assert [row[:4] for row in rows if row[0] in ("truck", "pallet", "parcel")] == [
        ("truck", 2, 60, 280),
        ("pallet", 1, 6, 54),
        ("parcel", 3, 2, 20),
    ]
