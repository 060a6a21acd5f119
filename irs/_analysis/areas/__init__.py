"""The search area: where one free facility may stand for a little extra cost, while the others stay.

Start with `survey`, which finds the areas and the towns of one facility. `surface` gives the extra cost at any
position, from the two ways in which a position is priced: `cheapest` and `frozen`. `contours` turns that cost into
polygons, and `ground` cuts them to the zones.
"""
