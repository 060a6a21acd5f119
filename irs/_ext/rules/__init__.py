"""The costs and rules of a problem, as the compiled search and the bound both evaluate them.

Start with links.pxd, which prices serving one customer from one place, and facilities.pxd, which prices a facility.
limits.pxd has what facilities share, and provider.pxd has distances and places. problem.pyx fills these structs from
Python. The other files each add one feature: machines, rate cards, service bands, suppliers and zones.

`irs._solve.problem` explains the words kind, slot, origin, reach and dummy facility.
"""
