"""Reading and writing: tables in files and frames, .irs files, and saved plans."""
