"""The figures that reports show, worked out once for every format."""
