"""Criteria, which turn a stress tensor into channels, and critical-plane physics."""
