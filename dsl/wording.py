"""The sentences for findings: broken rules, faults of a saved plan, and notes.

Each kind of finding has one template, whose fields are the finding's subject and amounts. An id is quoted, a list of
ids is shortened, and a number is rounded for reading, unless the field names one of the `_STYLES`. A field that ends
in a question mark may be missing, and is then left out with the words that its style adds.
"""

import math
import string
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dsl.errors import figure, listing, quote
from dsl.schema.durations import time_limit_text

_SCOPE = "{group?:in}within {within?}{minutes?:time}{times?:of_facilities}"
_ASKED = "service asks for {share:percent} of {of:plain} " + _SCOPE
_NEAREST = "{facility?:named}{distance?:away}{time?:minutes_away}"

_BROKEN_RULES = {
    "too_many_open": "{open} facilities of type {type} are open, and {count} may be",
    "too_few_open": "{open} facilities of type {type} are open, and {count} must be",
    "total_facilities": "{open} facilities are open, and total_facilities is {limit}",
    "max_changes": "{changes} facilities are opened or closed, and max_changes is {limit}",
    "over_budget": "openings, closings and machines cost {spent}, over the budget of {limit}",
    "budget_too_small": (
        "the budget is {limit}, and every plan spends at least {spent:bound}: "
        "{openings:bound} on openings, {closings:bound} on closings and {machines:bound} on machines"
    ),
    "over_emissions": "the plan emits {emitted} t of CO2, and max_emissions is {limit}",
    "facilities_over_emissions": (
        "the facilities that must be open emit {emitted} t of CO2 by themselves, and max_emissions is {limit}"
    ),
    "false_emissions": "the plan states emissions of {stated} t, and they are {actual} t",
    "site_not_open": "site {site} must be open, and is not",
    "site_barred": "site {site} may never open, and is open",
    "not_on_site": "facility {facility} is not on a site",
    "shared_site": "facility {facility} shares its site with another",
    "left_site": "facility {facility} has left the position of its site {site} ({first}, {second})",
    "left_position": "facility {facility} has left its given position ({first}, {second})",
    "forbidden_zone": "facility {facility} stands {where:plain}, where none may open",
    "over_capacity": "facility {facility} carries {load}, over its capacity of {limit}",
    "under_min_load": "facility {facility} carries {load}, under its min_load of {limit}",
    "over_product_capacity": "facility {facility} carries {load}{product:of}, over its capacity of {limit} for that",
    "too_few_machines": "facility {facility} carries {load} on machines for {installed}",
    "too_many_machines": "facility {facility} has machines for {installed}, and its capacity allows {limit}",
    "machine_stock": "{bought} of machine {machine} are bought, and the stock is {limit}",
    "pin_ignored": "customer {customer} is served by facility {facility}, and is pinned to {pin}",
    "too_far": "customer {customer} is {distance} from facility {facility}, over max_distance {limit}",
    "beyond_rates": "customer {customer} is {distance} from facility {facility}, and rates ends at {limit}",
    "too_slow": "customer {customer} is {minutes} minutes from facility {facility}, over max_minutes {limit}",
    "no_lane_for_product": (
        "customer {customer} is served by facility {facility}, and distances lacks that pair for one of its products"
    ),
    "uncovered_shipment": (
        "customer {customer} is {distance} from facility {facility}, "
        "and no row of rates covers its shipment of weight {weight} {mode:by} over that distance"
    ),
    "no_lane": "customer {customer} is served by facility {facility}, and distances lists no such pair",
    "split_customers": "customers are split between facilities, and each must be served whole: {customers}",
    "split_products": "customers are split between facilities, and each product must come from one: {customers}",
    "unserved": "customers that must be served are not: {customers}",
    "service_missed": (
        _ASKED + ", and {reached:percent_down} is reached: {short:points} points short. "
        "The largest customer outside is {customer}{rank?:nearest_facility}" + _NEAREST
    ),
    "band_out_of_reach": (
        _ASKED + ", and only {reached:percent_down} is that near to any place that may serve it. "
        "The share must be at most that{needed?:or_within}{needed_minutes?:or_within_minutes}. "
        "The largest customer outside is {customer}{rank?:nearest_place}" + _NEAREST
    ),
    "too_few_for_back_up": _ASKED + ", and at most {count} can be open",
    "no_supplier": "facility {facility} carries {load}, and inbound_distances lacks the way to it from a supplier",
    "supplier_lacks_product": (
        "supplier {supplier} sends {load}{product:of} to facility {facility}, and it does not have that product"
    ),
    "no_inbound_lane": (
        "supplier {supplier} sends {load}{product:of} to facility {facility}, and inbound_distances lacks that way"
    ),
    "over_supplier_capacity": "supplier {supplier} sends {load}, over its capacity of {limit}",
    "unbalanced": "facility {facility} sends {load}{product:of}, and receives {received} from the suppliers",
    "site_of_other_tier": "facility {facility} stands on the site {site}, which is kept for the tier {tier}",
    "no_delivery_leg": (
        "customer {customer} is served by facility {facility}, and there is no leg from {tier} to the customers"
    ),
    "delivery_too_long": "customer {customer} is {distance} from facility {facility}, and that leg ends at {limit}",
    "no_transfer_leg": "facility {source} supplies facility {facility}, and there is no leg from {start} to {end}",
    "no_transfer_lane": (
        "facility {source} supplies facility {facility}, and transfer_distances lists no such lane{product:for}"
    ),
    "transfer_too_long": "facility {facility} is {distance} from its source {source}, and that leg ends at {limit}",
    "transfers_unbalanced": "facility {facility} sends {load}{product:of}, and other facilities send it {received}",
    "several_sources": "facility {facility} must have a single source, and receives from {sources}",
    "opened_early": "facility {facility} opens, and its earliest period is {earliest}",
    "closed_early": "the existing facility {type} closes, and its earliest period for that is {earliest}",
    "reopened": "the existing facility {facility} is open, and was not in the period before",
    "new_one_closed": "facility {facility} is not open, and a new facility stays once it has opened",
    "facility_changed": "facility {facility} has another type or place than in the period in which it opened",
    "machine_removed": "facility {facility} lacks a machine that it had in the period before",
    "scenarios_differ": "the facilities {facilities} or their machines are not as in the scenario {other}",
}

# Ways in which a saved plan does not fit its instance, or claims what is not so.
_PLAN_FAULTS = {
    "cases_missing": "the plan has no case for {cases:plain}",
    "case_unknown": "the plan has a case for {case:plain}, which the instance does not have",
    "case_repeated": "the plan has more than one case for {case:plain}",
    "no_cases": (
        'the instance has periods or scenarios, and the plan has no "cases" '
        "(irs compare keeps a plan's facilities, and allocates the customers in each case)"
    ),
    "unexpected_cases": 'the plan has "cases", and the instance has no periods or scenarios',
    "first_case_differs": (
        "the facilities or the assignment at the top of the plan are not those of its first case "
        "(after an edit by hand, make the same edit in both)"
    ),
    "no_facilities": "the plan has no facilities",
    "repeated_id": "the facility id {id} is used {count} times",
    "unknown_type": "facility {facility} has the unknown type {type}; the types are {types}",
    "unknown_site": "facility {facility} has the unknown site {site}",
    "misnamed_site": "facility {facility} has the unknown site {named}, and stands on {site}",
    "no_site": "facility {facility} needs a site, or {axes:plain}",
    "no_position": "facility {facility} needs {axes:plain}",
    "bad_latitude": "facility {facility} has the latitude {lat:plain}",
    "unknown_machine": "facility {facility} has the unknown machine {machine}",
    "bad_machine_count": "facility {facility} has {count:plain} of machine {machine}",
    "site_elsewhere": (
        "facility {facility} has the site {site}, and its {axes:plain} are elsewhere "
        "(delete its {axes:plain} to put it on that site, or use irs amend)"
    ),
    "unknown_customers": "the plan assigns customers that the instance does not have: {customers}",
    "unassigned": "customers are not assigned: {customers}",
    "unknown_facility": "customer {customer} is assigned to {id}, which is not in the plan",
    "bad_flow": "flows[{row:plain}] has an unknown customer or facility, or a negative demand",
    "bad_inbound_flow": "inbound_flows[{row:plain}] has an unknown supplier, facility or product, or a negative demand",
    "bad_transfer_flow": "transfer_flows[{row:plain}] has an unknown facility or product, or a negative demand",
    "transfers_without_tiers": "the plan has transfer_flows, and the instance has no tiers",
    "not_ordered": "the flows give customers products that they do not order: {customers}",
    "over_demand": "the flows give customers more than their demand: {customers}",
    "assignment_without_flow": (
        "the flows bring nothing from the facility that is assigned to {customers} "
        '(after an edit by hand, edit or delete its "flows" too)'
    ),
    "false_cost": 'the plan states a cost of {stated}, and costs {actual} (after an edit by hand, delete its "cost")',
    "false_bound": "the stated lower bound {stated} is above the plan's own cost",
    "false_distance": (
        "the plan states a greatest distance of {stated}, and has one of {actual} "
        '(after an edit by hand, delete its "objective")'
    ),
    "false_distance_bound": "the stated lower bound {stated} is above the plan's own greatest distance",
}

_SOLVER_NOTES = {
    "start_mended": "the start plan had to be mended: {reason:plain}",
    "start_not_mended": "the start plan could not be mended, so the search began afresh: {reason:plain}",
    "start_breaks_rule": "the start plan breaks a rule, so only its facilities were tried: {reason:plain}",
    "scip_failed": "SCIP failed, so nothing is proved: {reason:plain}",
    "covering_failed": "SCIP failed on a covering problem: {reason:plain}",
    "centre_search_failed": "the search for the greatest distance failed, and proves nothing ({reason:plain})",
    "afloat": "facility {whereabouts:plain}; use at_sea = forbid, or sites, to keep facilities on land",
}

_QUESTION_NOTES = {
    "replaced": "{closed} closes, and {opened} opens in its stead",
    "circle_barred": "{closed} stays closed, so no new facility opens within {radius}{unit:plain} of it",
    "limits_narrowed": (
        "the changes use part of {limits:plain} in the first period, and the search had only the rest "
        "in later periods too, so it may have missed a plan"
    ),
    "amendment_breaks_rule": "the amendment breaks a rule: {broken:plain}.",
    "no_amendment_found": "no plan was found that keeps every rule; in the nearest: {broken:plain}.",
    "one_case_shown": "these figures are for one year of {case:plain}",
    "one_case_kept": "the plan's facilities{first?:of_period} are kept, and the customers are allocated afresh",
    "other_customers": (
        "the plan was made for other customers ({new} are new, and {gone} are gone), "
        "so its facilities are kept, and the customers are allocated afresh"
    ),
    "other_orders": (
        "the plan was made for other orders, so its facilities are kept, and the customers are allocated afresh"
    ),
    "other_periods": (
        "the plan was made for the periods {periods}, "
        "so any other period has the facilities of the one before it, or else of the first"
    ),
    "no_order": "no order of the changes keeps the capacities, and a link to every customer, at each step.",
    "no_order_found": (
        "no order of the changes was found that keeps the capacities, and a link to every customer, at each step."
    ),
    "baseline_reallocated": (
        "with nothing lost, allocating the customers in the same way costs {cost}, "
        "so each extra cost is measured from that"
    ),
    "loss_not_reallocated": (
        "no new allocation was found for the loss of {facilities}, so the customers whose goods passed through it "
        "are shown as unserved, though the others may have room for some"
    ),
    "steps_relaxed": "no order was found that keeps every rule at every step, so the steps keep only the capacities",
    "too_many_changes": "this order is not proved to be the best, as there are over {limit} changes",
    "order_cut_short": "this order is not proved to be the best, as the search was cut short",
}

# These pass on a message from elsewhere: a reader of the input, a geocoder, a solver, or a saved plan.
_PASSED_ON = dict.fromkeys(
    ("input", "place_taken_as", "step_failed", "workers", "no_proof", "no_plan", "other"), "{text:plain}"
)

TEMPLATES = _BROKEN_RULES | _PLAN_FAULTS | _SOLVER_NOTES | _QUESTION_NOTES | _PASSED_ON


def in_words(kind: str, fields: Mapping[str, Any]) -> str:
    """Fill in the template for a finding of this kind. A `period` or a `scenario` among the fields goes first."""
    sentence = _Wording().vformat(TEMPLATES[kind], (), fields)
    return f"in {case}: {sentence}" if (case := case_in_words(fields)) else sentence


def case_in_words(ids: Mapping[str, Any]) -> str:
    """Name a case, as in 'period "2029", scenario "high"'. It is empty if the mapping has neither."""
    return ", ".join(f"{key} {quote(ids[key])}" for key in ("period", "scenario") if ids.get(key) is not None)


def band_scope(band: Mapping[str, Any]) -> str:
    """Write a service band's group and reach, as in "within 12 min of 2 facilities"."""
    return _Wording().vformat(_SCOPE, (), band)


def nearest_in_words(rank: int) -> str:
    """Write "nearest", "second nearest" and so on."""
    return ("nearest", "second nearest", "third nearest")[rank - 1] if rank <= 3 else f"no. {rank:,} nearest"


def rounded_down(share: float) -> str:
    """Write a share as a percentage that does not overstate it."""
    return f"{figure(math.floor(share * 1e5 + 1e-7) / 1e3)}%"


_STYLES: dict[str, Callable[[Any], str]] = {
    "plain": str,
    "of_period": lambda period: f" of period {quote(period)}" if period else "",
    "in": lambda group: f"in {quote(group)} ",
    "nearest_facility": lambda rank: f", whose {nearest_in_words(rank)} facility",
    "nearest_place": lambda rank: f", whose {nearest_in_words(rank)} place",
    "named": lambda name: f", {quote(name)},",
    "away": lambda length: f" is {figure(float(f'{length:.6g}'))} away",
    "minutes_away": lambda minutes: f" is {figure(round(minutes, 2))} minutes away",
    "or_within": lambda length: f", or within at least {figure(length)}",
    "or_within_minutes": lambda minutes: f", or within at least {figure(minutes)} minutes",
    "time": time_limit_text,
    "of_facilities": lambda count: f" of {count:,} facilities",
    "of": lambda product: f" of {quote(product)}" if product else "",
    "for": lambda product: f" for {quote(product)}" if product else "",
    "by": lambda mode: f"by {quote(mode)}" if mode else "without a mode",
    "percent": lambda share: f"{figure(100 * share)}%",
    "percent_down": rounded_down,
    "bound": lambda amount: figure(float(f"{amount:.8g}")),  # without the tolerance that was taken off it
    "points": lambda share: f"{100 * share:.3g}",
}


class _Wording(string.Formatter):
    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        if isinstance(key, str) and key.endswith("?"):
            return kwargs.get(key[:-1])
        return super().get_value(key, args, kwargs)

    def format_field(self, value: Any, format_spec: str) -> str:
        if value is None:
            return ""
        if format_spec:
            return _STYLES[format_spec](value)
        if isinstance(value, str):
            return quote(value)
        return listing(value) if isinstance(value, tuple) else figure(value)
