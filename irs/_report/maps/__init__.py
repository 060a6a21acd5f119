"""What a map shows and where, for both pages and pictures."""
