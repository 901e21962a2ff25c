"""Runs a plan on Dask, and resumes it."""
