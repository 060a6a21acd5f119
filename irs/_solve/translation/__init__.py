"""Turn an `Instance` into the scaled `Problem` of the native search, and turn its plans back into layouts.

Start with `translation.py`. `scaling.py` builds the problem, with the help of the other files.
"""
