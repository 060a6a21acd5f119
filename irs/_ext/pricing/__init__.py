"""Find the cheapest single facility at given prices, for column generation and the lower bound.

Each class builds on the one before. `subproblem.pyx` chooses the best customers for one place. `pricer.pyx` tries the
sites and the existing facilities, and `plane.pyx` searches every free position. `columns.pyx` turns the clusters found
into columns of the master problem. `areas.pyx` stands apart, and looks for capacity cuts.
"""
