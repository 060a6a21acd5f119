"""Where a free position is among the zones."""
