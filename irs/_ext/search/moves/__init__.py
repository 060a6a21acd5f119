"""Improving moves: of customers, positions, kinds and machines."""
