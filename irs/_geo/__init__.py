"""The real world: distances by road, land and water, and what places are called."""
