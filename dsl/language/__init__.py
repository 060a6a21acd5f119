"""The text of the language: `syntax.py` parses it, `writer.py` writes it, and `reference.py` describes it."""
