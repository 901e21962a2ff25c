"""`[crack_map]`: which type of crack starts first, when and at what angle."""
