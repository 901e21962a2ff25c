"""The plots. `mcfatigue.plots` makes them public."""
