"""Users' files to arrays."""
