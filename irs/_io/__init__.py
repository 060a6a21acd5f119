"""Read and write tables, .irs files and saved plans.

`tables` reads a table from a file, with the header words in `vocabulary`, and `frames.py` reads one from Python.
`studies` loads .irs files, `building.py` makes an `Instance` of the tables, `conversion` brings them to common units,
and `plans` holds a plan by id. A `Doubt` is a question about the input that stops a run unless guessing is allowed;
a `Notice` only informs; a `Caution` is either. In local names, `ours` is our column and `theirs` the user's header.
"""
