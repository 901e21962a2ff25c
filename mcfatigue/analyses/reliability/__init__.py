"""Failure probability under an uncertain material and a random load."""
