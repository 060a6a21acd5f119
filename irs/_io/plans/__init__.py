"""Hold plans as users get them, by id. The solver's form of a plan, a `Layout`, goes by row numbers instead.

Start with `plan`, which has the fields. `naming` and `flows` convert between a plan and a layout, while `plan_file`
reads a saved plan, and `check` checks one. `places` and `names` say where a facility is and what to call it.
"""
