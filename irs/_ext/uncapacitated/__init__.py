"""Kernels for the choice of sites where nothing limits a load."""
