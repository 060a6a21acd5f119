"""The choice of sites where nothing limits a load: the p-median, plant location and covering problems."""
