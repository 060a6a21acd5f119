"""The rules of a problem, one to a module. Start with `definition`, and then read a short rule such as `min_load`.

A rule's module has what it adds to the language, its constraints ("rows") and cost in CVXPY, and its check in plain
NumPy. The rows and the check are written apart, so that each tests the other. `catalogue` lists the rules. From that
list, `audit` checks and prices a plan, `dsl.models` compiles a model, and `dsl.declarations` builds the language.
`dsl.models.compiler` explains the paper's letters.

To add a rule, write its module, list it in `catalogue`, and give its findings their sentences in `dsl.wording`.
"""
