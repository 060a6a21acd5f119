"""The words with which people head their columns and mark their rows, in many languages.

The words are in `headers.toml`. Start with `candidates` in `headers.py`, which matches a file's headers to our columns.
"""
