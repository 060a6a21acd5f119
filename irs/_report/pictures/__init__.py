"""PNG and SVG files, and Matplotlib figures."""
