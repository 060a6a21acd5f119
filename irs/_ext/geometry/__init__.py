"""Distances, and the best position for one facility, which is called its Weber point.

Start with points.pxd for the three metrics, and then `best_position` in locate.pyx. That calls weber.pyx where the
facility may stand anywhere, and constrained.pyx where it must be within each customer's reach.
"""
