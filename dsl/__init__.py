"""What a problem is: the language, its tables, the frozen Instance, and Models 2 and 3.

Users import `irs`, which re-exports what they need of this package.
"""
