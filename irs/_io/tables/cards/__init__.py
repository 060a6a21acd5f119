"""Reading a carrier's rate card, whether it is a list of prices or a grid. Start with `read.py`.

`blocks.py` finds each table in the file, with its titles and notes, and `layout.py` says what each of its columns
holds. `tariffs.py` makes a row of the card from each priced cell. `labels.py` and `bases.py` read the words for a band
and for what a price is for, and `limits.py` joins the bands up.
"""
