"""Plans for people: text, spreadsheets, maps and pages."""
