"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.lowering.openings import MAX_VARIABLES as MAX_VARIABLES
from dsl.lowering.openings import Openings as Openings
from dsl.lowering.openings import identities as identities
from dsl.lowering.openings import refuse_size as refuse_size
