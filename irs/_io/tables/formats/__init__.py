"""One reader for each file format. Each returns grids of raw cells, and `detect.py` chooses among them."""
