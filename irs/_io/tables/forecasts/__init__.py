"""Reading the tables `periods`, `scenarios` and `forecast` as planners lay them out."""
