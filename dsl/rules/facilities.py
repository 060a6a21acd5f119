"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.lowering.nodes import FacilityTerms as FacilityTerms
from dsl.lowering.nodes import terms as terms
from dsl.lowering.nodes import type_terms as type_terms
from dsl.lowering.nodes import one_off_costs as one_off_costs
from dsl.lowering.nodes import place_terms as place_terms
from dsl.lowering.nodes import loads as loads
from dsl.rules.one_off import closing_costs as closing_costs
from dsl.rules.machines import machine_costs as machine_costs
from dsl.rules.difficulty import has_network_rules as has_network_rules
from dsl.rules.difficulty import weighs_sites as weighs_sites
