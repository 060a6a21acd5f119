"""Reading a user's file as one of the study's tables. Start with `read.py`, which lists the steps in order.

A module of `formats` turns the file into a `Grid` of raw cells. `header.py` finds the header row, `columns.py` matches
its names to our columns, and `gather.py` collects the rows below it into `Rows`. `cells.py` turns their cells into
numbers. Most other modules look for one kind of misreading each, and record a doubt that names the flag which settles
it. A `Request` holds what the user has said about the file. Tables of distances are read in `pairs`.
"""
