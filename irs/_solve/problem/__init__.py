"""Hold an instance and a plan for the native search, as arrays scaled to be near one, with no names or units.

Start with problem.py and plan.py. distances.py, ranking.py, network.py and costs.py hold the optional parts of a
problem. links.py and costing.py ask the compiled kernels what a plan costs.

A *kind* is a row of the facilities table, and a *slot* is one of the facilities that the row counts. A kind is
*existing* if its position is given, and *movable* otherwise. A movable facility stands on a *site* if the instance has
sites, and otherwise at a *free* position. A *link* is a customer served from a place, and a customer's *reach* is the
longest link that it allows. An *origin* numbers the places that links can come from: first the sites, then the kinds. A
*mix* is a facility's count of each type of machine. Customers that are left unserved belong to the *dummy* facility.
"""
