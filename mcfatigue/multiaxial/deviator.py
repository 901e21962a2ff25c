"""The deviatoric stress as a vector of length √J₂, and the first invariant."""

import numpy as np

DEVIATOR = np.zeros((5, 6))
DEVIATOR[0, :3] = np.array([2, -1, -1]) / (2 * np.sqrt(3))
DEVIATOR[1, :3] = np.array([0, 1, -1]) / 2
DEVIATOR[2:, 3:] = np.eye(3)
TRACE = np.array([1.0, 1, 1, 0, 0, 0])
