"""Critical planes: shear amplitudes, fatigue-limit criteria and crack types."""
