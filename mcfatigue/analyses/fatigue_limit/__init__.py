"""`[fatigue_limit]`: a table of periodic loads against two critical-plane criteria."""
