"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.rules.candidate_sites import sites_that as sites_that
from dsl.rules.candidate_sites import barred_sites as barred_sites
from dsl.rules.count_limits import count_limits as count_limits
from typing import Any
from dsl.findings import OPENING_KINDS
from dsl.rules.audit import audit


def count_violations(instance: Any, layout: Any) -> list[str]:
    return [str(one) for one in audit(instance, layout).findings if one.kind in OPENING_KINDS]


site_violations = count_violations
