"""Work out the figures that reports show, once for every format. Start reading at view.py, which is one plan."""
