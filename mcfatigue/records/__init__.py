"""Answers straight from one record or PSD, with no cluster."""
