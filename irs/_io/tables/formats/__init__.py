"""One module for each file format. Each turns a file into grids of cells, and knows nothing of our tables."""
