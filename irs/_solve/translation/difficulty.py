"""Tests for rules beyond the paper's problem. The native engines choose their methods by these tests."""

from dsl.instance import Instance
from dsl.rules.one_off import closing_costs
from dsl.schema.declarations import EXCEPTIONS, SITE_TERMS


def has_network_rules(instance: Instance) -> bool:
    """Tell whether there are suppliers, service bands, least loads, handling by type, or customers' own rules."""
    return (
        any(one is not None for one in (instance.suppliers, instance.service, instance.unserved_cost))
        or any(name in instance.customers for name in EXCEPTIONS)
        or any(name in instance.facilities for name in ("min_load", "handling_cost"))
    )


def weighs_sites(instance: Instance) -> bool:
    """Tell whether there is more to the choice of a site than how near it is."""
    if instance.distances is not None or instance.round_distances != "none":
        return True
    return instance.sites is not None and (
        has_network_rules(instance)
        or any(name in instance.sites for name in (*SITE_TERMS, "opening_cost"))
        or any(one is not None for one in (instance.rates, instance.total_facilities, instance.max_changes))
        or bool(closing_costs(instance).any())
        or bool(instance.zones and (instance.zones["fixed_cost_factor"] != 1).any())
    )
