"""A radial-basis-function network with a ridge output layer (equations 12 to 15)."""

import warnings

import numpy as np

from slfcore.arrays import Floats

_CENTRES = 40
_WIDTH = 1.0  # in standard deviations of a feature
_MOST_ITERATIONS = 100
_SMOOTHING_RANGE = (1e-4, 1e6)


def train_and_apply(features: Floats, outputs: Floats, new_features: Floats) -> Floats:
    """Learn [day, output] from [day, feature], and return the outputs of the new days."""
    from scipy.cluster.vq import kmeans2
    from scipy.spatial.distance import cdist

    mean, deviation = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-6)
    known, new = (features - mean) / deviation, (new_features - mean) / deviation
    distinct = np.unique(known.round(9), axis=0)
    start = np.random.default_rng(0).choice(distinct, min(_CENTRES, len(distinct)), replace=False)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # an empty cluster keeps its centre
        centres, _ = kmeans2(known, start, iter=20, minit="matrix")
    activations, new_activations = (
        np.exp(-cdist(each, centres, "sqeuclidean") / _WIDTH**2) for each in (known, new)
    )
    return np.asarray(new_activations @ ridge_weights(activations, outputs)[0])


def ridge_weights(activations: Floats, outputs: Floats) -> tuple[Floats, Floats]:
    """Return the weights [centre, output] of equation 12, and each output's λ from equation 14.

    In the singular vectors of H, the matrices A and P are diagonal, so an iteration needs no inverse.
    """
    left, singular, right = np.linalg.svd(activations, full_matrices=False)
    eigen, projected = singular[:, None] ** 2, left.T @ outputs
    unexplained = np.maximum((outputs**2).sum(axis=0) - (projected**2).sum(axis=0), 0)
    smoothing = np.ones(outputs.shape[1])
    for _ in range(_MOST_ITERATIONS):
        inverse = 1 / (eigen + smoothing)  # A⁻¹, eq. 13
        squared_error = unexplained + ((smoothing * inverse * projected) ** 2).sum(axis=0)  # ρ'P²ρ
        trace_p = len(outputs) - (eigen * inverse).sum(axis=0)  # eq. 15
        trace_a = (inverse - smoothing * inverse**2).sum(axis=0)
        weight_norm = (eigen * projected**2 * inverse**3).sum(axis=0)  # w'A⁻¹w
        before = smoothing
        smoothing = np.clip(
            squared_error * trace_a / np.maximum(weight_norm * trace_p, 1e-30), *_SMOOTHING_RANGE
        )
        if np.allclose(smoothing, before, rtol=1e-3):
            break
    return right.T @ (singular[:, None] * projected / (eigen + smoothing)), smoothing
