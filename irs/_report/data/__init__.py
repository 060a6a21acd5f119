"""Write the files for other programs: JSON, CSV and GeoJSON. description.py is behind `describe()`."""
