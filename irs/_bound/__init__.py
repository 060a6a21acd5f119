"""A lower bound on every plan, free positions included. docs/bound.md has the proof."""
