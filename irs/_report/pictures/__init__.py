"""Draw PNG and SVG files, and Matplotlib figures. Start reading at picture.py."""
