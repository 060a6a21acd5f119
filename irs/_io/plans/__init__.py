"""Plans as users get them: by id, in their own units, and as JSON.

Start with `plan`, which has the fields. `naming` and `flows` convert between a plan and a layout, while `plan_file`
reads a saved plan, and `check` checks one. `places` and `names` say where a facility is and what to call it.
"""
