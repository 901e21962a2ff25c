"""Scatter of the damage estimate against the length of the record."""
