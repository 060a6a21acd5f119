"""The least greatest distance: the p-centre problem, as a series of covering problems."""
