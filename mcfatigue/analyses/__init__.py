"""The analyses. Each plans its stages, computes one chunk, summarises and checks."""
