"""The words with which people head their columns."""
