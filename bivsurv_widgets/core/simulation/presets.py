"""The designs of the papers' simulation studies, as keywords of `Design`."""

from functools import cache
from typing import Any


@cache
def presets() -> dict[str, dict[str, Any]]:
    """Each preset's keywords. They are built on first use, since scipy.stats loads slowly."""
    from scipy.stats import burr12, expon, gamma, uniform

    mean_2, mean_half = expon(scale=2), expon(scale=0.5)
    kooperberg = {"parameter": 2, "margins": (gamma(4), gamma(1.5)), "n": 500}
    li = {"family": "normal", "parameter": 0.5, "n": 120}
    # Kooperberg draws from a fitted margin that he does not tabulate. This Burr law,
    # S(t) = (1 + (t / 13)^4)^-0.08, has its shape: a hazard that peaks in adolescence, 28% by
    # age 36, and a tail so long that 90% is reached only after thousands of years.
    twins = {
        "margins": burr12(4, 0.08, scale=13),
        "censoring": expon(loc=20, scale=18),
        "names": ("twin 1", "twin 2"),
        "unit": "years",
    }
    return {
        "kooperberg": {**kooperberg, "censoring": (expon(scale=8), expon(scale=3))},
        "kooperberg_fixed": {**kooperberg, "censoring": (4.5, 1.7)},
        "wang_zafra": {"parameter": 5, "censoring": (mean_2, mean_2), "n": 100},
        "wang_zafra_common": {"parameter": 3, "censoring": mean_2, "n": 60},
        "wang_zafra_independent": {"parameter": 1, "censoring": (mean_2, mean_2), "n": 60},
        "wang_zafra_pareto": {
            "parameter": 2,
            "margins": uniform(),
            "censoring": (uniform(), uniform()),
            "censoring_dependence": 2,
            "n": 100,
        },
        "li_prentice_lin": {**li, "censoring": (mean_half, mean_half)},
        "li_prentice_lin_common": {**li, "censoring": mean_half},
        "li_prentice_lin_first": {**li, "censoring": (mean_half, None)},
        "twins_mz": {**twins, "parameter": 2.5, "n": 1218},
        "twins_dz": {**twins, "parameter": 1.7, "n": 735},
    }
