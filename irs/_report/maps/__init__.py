"""Decide what a map shows and where, for both pages and pictures. Start reading at drawing.py."""
