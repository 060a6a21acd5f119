"""Branch, cut and price: a lower bound that rises until it meets the best plan. docs/bound.md has the proof."""
