"""Setting the model against the freight that was really paid, and fitting a rate card to it.

`billed.py` lists today's shipments with what each cost. `fit.py` fits the card mode by mode: `bands.py` cuts a mode
into bands and weight breaks, and `prices.py` fits the prices of one row.
"""
