"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from irs._api.models import allocation_model as allocation_model
from irs._api.models import discrete_model as discrete_model
