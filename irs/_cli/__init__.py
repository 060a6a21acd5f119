"""Run the `irs` command.

Start with `main.py`, which parses the flags (`arguments.py`) and calls one function of `commands.py`. A command reads
its instance (`instance.py`), prints notes (`progress.py`) and writes its files (`saving.py`). FILE is *bare* if it is a
table of customers, and not an `.irs` file. A dictionary called `given` holds the flags that have a value, by name.
"""
