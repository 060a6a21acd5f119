"""A minimum charge applies to each shipment. The expected costs are worked out by hand, or shipment by shipment."""

import pytest

import irs
from irs._api.compare import priced

CARD = {"base": [0.2], "minimum": [110]}
A = {"id": ["a"], "x": [9], "y": [0]}
DEPOT = {"id": ["west"], "x": [0], "y": [0]}
DEPOTS = {"id": ["west", "east"], "x": [0, 20], "y": [0, 0]}


def cost(demands, customers=A, facilities=DEPOT, **more):
    instance = irs.Instance(customers, facilities, demands={"customer": "a", **demands}, **{"rates": CARD, **more})
    assert irs.loads(irs.dumps(instance)) == instance
    result = irs.solve(instance, iterations=3, threads=1, bound=True)
    assert result.status == "optimal"
    return pytest.approx(result.cost.total)


@pytest.mark.parametrize(
    ("demands", "expected"),
    [
        ({"demand": [10000, 200, 200, 200, 200]}, 2000 + 4 * 110),
        ({"demand": [10000, 800], "shipments": [1, 4]}, 2000 + 4 * 110),
        ({"demand": [400, 400, 100], "shipment": ["s1", "s1", "s2"]}, 160 + 110),
        ({"demand": [400, 400, 100, 100], "shipment": ["s1", "s1", None, None]}, 160 + 2 * 110),
        ({"demand": [400, 400], "product": ["dry", "cold"], "shipment": [7, 7]}, 160),
        ({"demand": [400, 400], "product": ["dry", "cold"]}, 220),
        ({"demand": [400, 400], "shipment": [7, 7], "shipments": 2}, 220),
        ({"demand": [100, 0]}, 110),
        ({"demand": [100, 100], "shipments": [0, 1]}, 20 + 110),
    ],
)
def test_each_shipment_pays_at_least_the_minimum(demands, expected):
    assert cost(demands) == expected


def test_a_shipment_weighs_what_its_products_do():
    products = {"id": ["lead", "air"], "weight": [10, 0]}
    assert cost({"demand": [100, 100], "product": ["lead", "air"]}, products=products) == 200 + 110


def test_growth_multiplies_the_number_of_shipments_and_not_their_size():
    assert cost({"demand": [10000, 200]}, demand_factor=3) == 3 * (2000 + 110)
    instance = irs.Instance({**A, "demand": 800, "shipments": 4}, DEPOT, rates=CARD, demand_factor=3)
    assert irs.solve(instance, iterations=1).cost.total == pytest.approx(12 * 110)


def test_customers_that_count_their_shipments_have_equal_ones():
    assert cost({"demand": [10000, 800]}, {**A, "shipments": 5}) == 2160
    assert cost({"demand": [100, 100]}, {**A, "shipments": 1}) == 110


def test_a_customer_without_rows_has_no_shipment():
    assert cost({"demand": [100]}, {"id": ["a", "b"], "x": [9, 5], "y": 0}) == 110


def test_one_id_at_two_customers_is_two_shipments():
    assert cost({"customer": ["a", "b"], "demand": 400, "shipment": 1}, {"id": ["a", "b"], "x": [9, 5], "y": 0}) == 220


def test_a_card_that_is_added_later_finds_the_shipments():
    plain = irs.loads(irs.dumps(irs.Instance(A, DEPOT, demands={"customer": "a", "demand": [10000, 200]})))
    assert irs.solve(plain.replace(rates=CARD), iterations=1).cost.total == pytest.approx(2110)


@pytest.mark.parametrize(
    ("customers", "demands", "words"),
    [
        ({**A, "shipments": 2}, {"shipments": [3, 1]}, "both count them"),
        ({**A, "shipments": 2}, {"shipment": [3, 1]}, "both count them"),
        (A, {"shipment": "s", "shipments": [3, 1]}, 'the rows of shipment "s" disagree'),
    ],
)
def test_counts_that_contradict_each_other_are_refused(customers, demands, words):
    with pytest.raises(irs.InputError, match=words):
        irs.Instance(customers, DEPOT, demands={"customer": "a", "demand": [1, 2], **demands}, rates=CARD)


def test_each_product_pays_for_its_own_shipments():
    """The cold goods must come from afar. They are small parcels, which pay the minimum at either distance."""
    demands = {"product": ["dry", "cold"], "demand": [100, 8], "shipments": [1, 4]}
    rules = {"capacities": {"facility": ["west"], "product": "cold", "capacity": 0}, "sourcing": "product"}
    assert cost(demands, facilities=DEPOTS, rates={"rate": [1], "minimum": 50}, **rules) == 900 + 4 * 50


@pytest.mark.parametrize("sourcing", ["customer", "product", "split"])
def test_todays_network_pays_for_the_shipments_that_each_facility_sent(sourcing):
    demands = {"customer": "a", "demand": [100, 1, 1, 3], "shipment": [1, 2, 3, 1]}
    demands["served_from"] = ["west", "east", "east", "east"]
    instance = irs.Instance(A, DEPOTS, demands=demands, rates={"rate": [1], "minimum": 50}, sourcing=sourcing)
    assert priced(instance, "today", "Today").cost.total == pytest.approx(900 + 3 * 50)
    result = irs.solve(instance, iterations=5, threads=1, bound=True)
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(103 * 9 + 2 * 50))


@pytest.mark.parametrize("method", ["auto", "irs1"])
def test_no_bound_is_above_todays_network_which_divides_an_order_by_shipment(method):
    """The far depot sends the parcel that pays the minimum anyway. A share of both shipments would cost more."""
    demands = {"customer": "a", "demand": [100, 4], "served_from": ["west", "east"]}
    card, depots = {"rate": [1], "minimum": 50}, {**DEPOTS, "capacity": [100, 4]}
    instance = irs.Instance(A, depots, demands=demands, rates=card, sourcing="split")
    result = irs.solve(instance, method=method, iterations=5, threads=1, bound=True)
    assert (result.status, result.cost.total, result.notes) == ("optimal", pytest.approx(950), ())


def test_a_site_that_must_open_leaves_the_shipments_as_they_are():
    """For the mean shipment the band with a high minimum would be the cheaper."""
    sites = {"id": ["near", "far", "kept"], "x": [8, 0, 500], "y": 0, "open": ["optional", "optional", "always"]}
    card = {"up_to": [5, 50], "base": [1, 1.1], "minimum": [30, 0]}
    assert cost({"demand": [100, 1, 1]}, facilities=2, sites=sites, rates=card) == 1.1 * 102
