"""`[fatigue_limit]`: a table of periodic loads against two critical-plane criteria."""

from mcfatigue.analyses.fatigue_limit.analysis import plan

__all__ = ["plan"]
