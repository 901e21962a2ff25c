"""The validated study file, and the physics objects that it describes."""
