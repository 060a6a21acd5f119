"""How an instance's tables become the parts of `dsl.network`, in plain NumPy and in the user's units.

- Nodes: `openings` says which facility may stand where, and `nodes` what it then costs and holds.
- Demand: `demand` has the order lines and orders, and `shipments` their shipments.
- Arcs to customers: `links` measures and prices them, with `measure`, `link_prices` and `card_prices`.
  `pairs` lists them for a model.
- Arcs from suppliers: `supply`.

Each function works out only the part that it is asked for, so the engines call them directly too.
"""
