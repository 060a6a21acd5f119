"""Plans as users get them: by name, in their own units, and as JSON."""
