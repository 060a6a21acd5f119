"""Modelled against paid freight, and rate cards that are fitted to a history."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import irs
from dsl.derivation.card import Card
from irs._cli.main import main

DEPOTS = {"id": ["west", "east"], "x": [0, 600], "y": 0}


def known_card(mode, weight, distance):
    pallet = np.maximum(40, weight * np.where(weight < 500, 0.2, 0.13) * np.where(distance <= 200, 1, 1.5))
    return np.where(mode == "truck", np.ceil(weight / 20_000) * (150 + 1.4 * distance), pallet)


def history(size, noise=0.1, seed=0):
    rng = np.random.default_rng(seed)
    x, mode = rng.uniform(0, 600, size).round(), rng.choice(["pallet", "truck"], size, p=(0.7, 0.3))
    weight = np.where(mode == "truck", rng.uniform(4000, 50_000, size), rng.uniform(30, 1500, size)).round()
    paid = known_card(mode, weight, x) * rng.normal(1, noise, size)
    return pd.DataFrame(
        {"customer": x.astype(int), "served_from": "west", "mode": mode, "demand": weight, "paid": paid}
    )


def study(lines, **more):
    places = np.unique(lines["customer"])
    return irs.Instance({"id": places, "x": places, "y": 0}, DEPOTS, demands=lines, **more)


def charges(instance, lines, distance):
    card = Card.of(instance.rates)
    return card.price(lines["demand"], distance, card.mode_numbers(lines["mode"].tolist())).charge


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_a_known_card_is_found_again_and_prices_other_lanes(seed):
    lines = history(4000, seed=seed)
    lines.loc[::200, "paid"] *= 10
    found = irs.calibrate(instance := study(lines))
    fitted, x = instance.replace(rates=found.rates), lines["customer"].to_numpy(float)
    for distance in (x, np.minimum(x, 600 - x), 1.5 * x):
        expected = known_card(lines["mode"], lines["demand"], distance).sum()
        assert charges(fitted, lines, distance).sum() == pytest.approx(expected, rel=0.01)
    assert found.total["fitted"] == pytest.approx(charges(fitted, lines, x).sum())
    assert (20_000 in found.rates["vehicle_capacity"], 20 <= found.total["outliers"] <= 26) == (True, True)
    assert found.total["typical_error"] == pytest.approx(0.0675, abs=0.01)  # the median size of such noise


def test_a_history_without_noise_gives_its_card_and_no_more_rows():
    found = irs.calibrate(study(history(1500, noise=0)))
    rows = sorted(found.to_dict()["rates"], key=lambda row: row["base"])
    assert [row["base"] for row in rows] == pytest.approx([0, 0.13, 0.195, 0.2, 0.3], rel=1e-3)
    assert [rows[0][name] for name in ("trip_base", "trip_rate")] == pytest.approx([150, 1.4], rel=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_a_short_history_is_charged_what_it_paid(seed):
    found = irs.calibrate(study(history(400, seed=seed).query("mode == 'truck'")))
    assert found.total["fitted"] == pytest.approx(found.total["paid"], rel=0.01)


def test_noise_alone_gives_one_row_that_charges_the_whole_bill():
    lines = history(2000).drop(columns="mode")
    lines["paid"] = 0.1 * lines["demand"] * np.random.default_rng(1).lognormal(0, 0.3, 2000)
    found = irs.calibrate(study(lines))
    assert (found.total["rows"], found.total["fitted"]) == (1, pytest.approx(lines["paid"].sum(), rel=1e-3))


def test_a_truckload_does_not_go_for_the_price_of_a_parcel():
    lines = history(40).assign(mode="parcel", demand=np.linspace(1, 30, 40), paid=7.0)
    card = Card.of(study(lines).replace(rates=irs.calibrate(study(lines)).rates).rates)
    assert card.price([30, 3000], 1e6).charge == pytest.approx([7, 700])


def test_lines_counts_and_credits_are_fitted_as_the_shipments_that_they_are():
    whole = history(300, noise=0).query("mode == 'truck'").assign(shipment=lambda one: one.index, shipments=2)
    whole = whole.assign(demand=2 * whole["demand"], paid=2 * whole["paid"])
    parts = [whole.assign(demand=whole["demand"] / 2, paid=paid) for paid in (whole["paid"] + 50, np.nan)]
    lines = pd.concat([*parts, whole.assign(demand=0, paid=-50), whole[:1].assign(shipment=-1, paid=np.nan)])
    found = irs.calibrate(study(lines, demand_factor=3))
    assert (found.rates["trip_rate"], found.total["shipments"]) == (pytest.approx([1.4], rel=1e-3), 2 * len(whole))
    assert [(one["reason"], one["entries"]) for one in found.left_out] == [("no_freight", 1)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda lines: lines.drop(columns="paid"), "no column paid"),
        (lambda lines: lines.drop(columns="served_from"), "no column served_from"),
        (lambda lines: lines.assign(mode=["air"] * 3 + ["road"] * 47), '"air" has 3'),
        (lambda lines: lines[:9].drop(columns="mode"), "the history has 9"),
    ],
)
def test_what_a_fit_lacks_is_named(change, cause):
    with pytest.raises(irs.InputError, match=cause):
        irs.calibrate(study(change(history(50))))


def test_the_command_writes_a_card_that_a_study_in_other_units_reads(capsys):
    lines = history(600).assign(**{"x (km)": lambda one: one["customer"], "y (km)": 0})
    lines.rename(columns={"demand": "Weight (kg)", "paid": "Freight cost"}).to_csv("h.csv", index=False)
    Path("d.csv").write_text("id,x,y\nwest,0,0\n")
    flags = ["h.csv", "--history", "--existing", "d.csv", "--json", "--quiet"]
    assert main(["calibrate", *flags, "-o", "card.csv", "--out", "card.xlsx"]) == 0
    fitted = json.loads(capsys.readouterr().out)["total"]["fitted"]
    for name in ("card.csv", "card.xlsx"):
        assert main(["check", *flags, "--rates", name, "--set", "weight_unit=lb", "--strict"]) == 0
        assert json.loads(capsys.readouterr().out)["freight_paid"]["modelled"] == pytest.approx(fitted)
    assert main(["calibrate", *flags, "-o", "h.csv"]) == main(["calibrate", *flags, "-o", "card.pdf"]) == 2


BILL = {
    "customer": [100, 100, 100, 500, 500, 500],
    "served_from": ["west", "west", "west", "east", "west", "east"],
    "mode": ["van", "van", "Van", "truck", "van", "truck"],
    "shipment": ["a", "a", "a", "b", "c", "d"],
    "demand": [1, 2, 0, 10, 1, 10],
    "paid": [40, None, -4, 150, 45, None],
}
CARD = {"mode": ["van", "truck"], "rate": [0.1, 0], "trip_rate": [0, 2]}


def test_todays_network_is_set_against_the_bill_in_every_format():
    instance = study(pd.DataFrame(BILL), rates=CARD, demand_factor=2)
    plan = irs.solve(instance, iterations=2, threads=1)
    paid = irs.compare(instance, plan).to_dict()["freight_paid"]
    assert (paid["modelled"], paid["paid"], paid["without_paid"]) == (pytest.approx(280), 231, 1)

    def amounts(table, key):
        return [(one[key], round(one["modelled"]), one["paid"]) for one in paid[table]]

    assert amounts("modes", "mode") == [("van", 80, 81), ("truck", 200, 150)]
    assert amounts("facilities", "facility") == [("west", 80, 81), ("east", 200, 150)]
    assert amounts("lanes", "customer") == [("500", 200, 150), ("100", 30, 36), ("500", 50, 45)]
    described = plan.describe()
    assert "231 was paid (+21.2%)" in described["facts"][described["fact_kinds"].index("freight_paid")][1]
    titles = [table["title"] for table in described["tables"] if table.get("kind") == "freight_paid"]
    for name in ("a.html", "a.xlsx", "a.pdf"):
        plan.save(name)
    texts = (
        Path("a.html").read_text(encoding="utf-8"),
        str(irs.compare(instance, plan)),
        openpyxl.load_workbook("a.xlsx"),
    )
    assert [title in text for title in titles for text in texts] == [True] * 9
    assert "freight_paid" not in irs.compare(instance, plan, plan).to_dict()


def test_a_shipment_that_the_card_cannot_price_is_left_out_of_both_sides():
    instance = study(pd.DataFrame(BILL), rates=CARD | {"up_to": 300})
    paid = irs.compare(instance, "today", "today").to_dict()["freight_paid"]
    assert (paid["modelled"], paid["paid"], paid["without_price"]) == (pytest.approx(230), 186, 1)
