"""The `irs` command."""
