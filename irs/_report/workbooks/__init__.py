"""XLSX files."""
