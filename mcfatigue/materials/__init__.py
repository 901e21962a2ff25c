"""Damage of one cycle: stress-life and strain-life curves, and the material library."""
