"""The plan that the search edits, its journal, its penalties and its neighbour lists."""
