"""The public functions and classes, such as `solve`, `sweep`, `compare` and `amend`. Start with `solve.py`."""
