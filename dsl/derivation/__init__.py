"""Joining the tables of a study, and checking that they agree.

A *study* is the mapping of tables and settings from which an `Instance` is being built. An *origin* is a place that
goods can leave from: the origins are numbered with the sites first, and then the facility types.

`irs/_io/derive.py` calls these modules in order. Start with `references.py` for ids that refer to another table,
`pair_matching.py` for listed distances, and `lines.py` for orders of products.
"""
