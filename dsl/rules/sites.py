"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.rules.candidate_sites import sites_at as sites_at
