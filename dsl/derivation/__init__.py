"""What follows when the tables of a study are taken together, and the checks that they agree.

`irs/_io/derive.py` calls these modules in order. Start with `references.py` for ids that refer to another table,
`pairs.py` for listed distances, and `lines.py` for orders of products.
"""
