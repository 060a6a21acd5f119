"""The tables and settings of the language, and the checks of their values."""
