"""Logistic regression weights per feature. Written by benchmarks/fit_masking.py, from objects with known outlines.

AREA_FIRST, AREA_SECOND and SCRIBBLE weight `first_features`, `second_features` and `scribble_features` of objects.py.
UNDER_MASK weights `inward_features` of extent_features.py, and SLIVER and PART both weight its `outward_features`.
"""

AREA_FIRST = {
    "unlike_nearby": 1.22,
    "unlike_rows": 1.42,
    "barrier_from_outside": 1.26,
    "texture": -1.17,
    "depth": 1.95,
    "clear_of_outline": 2.47,
    "bias": -11.7,
}

AREA_SECOND = {
    "best_in_line": 3.51,
    "unlike_background": 1.16,
    "unlike_object": -0.52,
    "barrier_from_outside": -0.0,
    "path_from_sure": -0.71,
    "path_from_likely": -0.62,
    "guess_nearby": -1.78,
    "guess_around": -2.69,
    "best_nearby": 3.13,
    "clear_of_outline": 1.93,
    "bias": -0.74,
}

SCRIBBLE = {
    "unlike_object": -0.35,
    "unlike_afar": 1.91,
    "unlike_further_out": 1.89,
    "unlike_rows": 0.36,
    "barrier_from_object": -2.75,
    "barrier_from_near": 0.08,
    "barrier_from_afar": 1.17,
    "path_from_core": -1.0,
    "texture": 0.26,
    "distance": -1.69,
    "cut_nearby": -1.34,
    "bias": -1.0,
}

UNDER_MASK = {
    "unlike_nearby": 2.97,
    "barrier_from_outside": 1.09,
    "texture": -1.51,
    "middle": 3.48,
    "barrier_at_outline": 3.2,
    "edges_at_outline": 6.52,
    "edges_further_in": 10.74,
    "bias": -14.07,
}

SLIVER = {
    "unlike_object": -0.59,
    "unlike_afar": 0.38,
    "unlike_further_out": 1.91,
    "unlike_rows": 0.85,
    "barrier_from_object": -1.45,
    "barrier_from_near": 0.69,
    "barrier_from_afar": -0.13,
    "path_from_core": -1.96,
    "texture": 1.62,
    "distance": -0.24,
    "cut_nearby": 1.62,
    "bias": -1.4,
}

PART = {
    "unlike_object": -1.12,
    "unlike_afar": 0.68,
    "unlike_further_out": 1.55,
    "unlike_rows": 0.73,
    "barrier_from_object": -1.23,
    "barrier_from_near": 0.38,
    "barrier_from_afar": 0.67,
    "path_from_core": -2.08,
    "texture": 1.49,
    "distance": 0.23,
    "cut_nearby": 0.93,
    "bias": -0.09,
}
