"""Forwards to the new homes of these names. It goes when no file imports it any more."""

# ruff: noqa
from dsl.lowering.pairs import ModelPairs as ModelPairs
from dsl.lowering.pairs import pair_count as pair_count
