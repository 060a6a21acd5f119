"""Make the greatest distance as short as possible (the p-centre problem), by a series of covering problems.

A *cover* is a set of places that reaches every customer within some *radius*, whatever the loads. Start with
`covering.py`, which runs the searches for smaller covers (`descent.py`) beside the proof that there is none
(`proof.py`). `relaxation.py` states the covering problem.
"""
