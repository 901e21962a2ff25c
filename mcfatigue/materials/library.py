"""The packaged materials, as the keys of a study's `[material]`. Stresses in MPa."""

from typing import Any

LIBRARY: dict[str, dict[str, Any]] = {
    "2024-T351": {
        "credit": "SAE J1099",
        "elastic_modulus": 73000,
        "yield_strength": 379,
        "cyclic_strength": 655,
        "cyclic_exponent": 0.065,
        "strain_life": {
            "strength": 1103,
            "strength_exponent": -0.124,
            "ductility": 0.22,
            "ductility_exponent": -0.59,
        },
    },
    "6061-T6": {
        "credit": "ASM Handbook, vol. 2",
        "ultimate": 310,
        "sn": {"fatigue_limit": 95, "fraction": 0.9},
    },
    "18G2A": {
        "credit": "Cristofori, Benasciutti and Tovo 2011",
        "sn": {"strength": 271, "cycles": 2_735_000, "slope": 7.19},
        "sn_torsion": {"strength": 175, "cycles": 2_735_000, "slope": 7.19},
    },
    "2024-T3": {
        "credit": "Gates and Fatemi",
        "elastic_modulus": 73400,
        "shear_modulus": 27400,
        "poisson_ratio": 0.343,
        "cyclic_yield": 330,
        "normal_sensitivity": 1,
        "strain_life": {
            "strength": 1194,
            "strength_exponent": -0.133,
            "ductility": 0.066,
            "ductility_exponent": -0.445,
        },
        "strain_life_torsion": {
            "strength": 439,
            "strength_exponent": -0.078,
            "ductility": 0.834,
            "ductility_exponent": -0.705,
        },
    },
    "7075-T651": {
        "credit": "Gates and Fatemi",
        "elastic_modulus": 71700,
        "shear_modulus": 27500,
        "poisson_ratio": 0.306,
        "cyclic_yield": 518,
        "normal_sensitivity": 1,
        "strain_life": {
            "strength": 1235,
            "strength_exponent": -0.138,
            "ductility": 0.243,
            "ductility_exponent": -0.710,
        },
        "strain_life_torsion": {
            "strength": 797,
            "strength_exponent": -0.126,
            "ductility": 5.42,
            "ductility_exponent": -1.173,
        },
    },
}
