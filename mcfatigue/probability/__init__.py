"""Statistics and structural reliability on plain arrays."""
