"""Loading an .irs file with the tables that it names, and editing its text as a draft."""
