"""Consequents that are class scores: multinomial logistic regression under fixed premises.

As in the regressor, each rule's equations are shared ones plus its own penalised deviations.
"""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.special import log_softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression

Variances = tuple[float, float]  # of the priors on the shared coefficients, and on the deviations

MILD: Variances = (1.0, 1.0)
_SHARED_VARIANCES = (0.01, 0.1, 1.0, 10.0, 100.0)
_DEVIATION_VARIANCES = (0.01, 0.3, 3.0, 30.0, 300.0)


def class_coefficients(
    strength: np.ndarray,
    terms: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    variances: Variances,
) -> np.ndarray:
    """(R, K, classes), from strengths (B, R), terms (B, K) and labels counted from 0."""
    shared, own = np.sqrt(variances)
    by_rule = (strength[:, :, None] * terms[:, None]).reshape(len(terms), -1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # separable classes never settle
        fitted = LogisticRegression(max_iter=200).fit(
            np.hstack([shared * terms, own * by_rule]), labels, weights
        )
    slopes = fitted.coef_.reshape(len(fitted.coef_), -1, terms.shape[1]).transpose(1, 2, 0)
    coefficients = shared * slopes[0] + own * slopes[1:]
    coefficients[:, -1] += fitted.intercept_
    if len(fitted.coef_) == 1:  # two classes come as the log odds of the second
        return np.concatenate([-coefficients, coefficients], axis=2) / 2
    return coefficients


def best_variances(
    strength: np.ndarray,
    terms: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    held: np.ndarray,
) -> tuple[Variances, np.ndarray]:
    """The variances that suit the `held` rows, and each such row's weighted log loss under them."""
    tried: dict[Variances, np.ndarray] = {}

    def mean_loss(variances: Variances) -> float:
        if variances not in tried:
            rest = strength[~held], terms[~held], labels[~held], weights[~held]
            solved = class_coefficients(*rest, variances)
            scores = np.einsum(
                "br,brc->bc", strength[held], np.tensordot(terms[held], solved, (1, 1))
            )
            losses = -log_softmax(scores, axis=1)[np.arange(len(scores)), labels[held]]
            tried[variances] = weights[held] * losses
        return float(tried[variances].mean())

    def descend(path: Iterator[Variances]) -> Variances:
        best = next(path)
        for variances in path:
            if mean_loss(variances) > mean_loss(best):
                break
            best = variances
        return best

    shared, _ = descend((value, _DEVIATION_VARIANCES[0]) for value in _SHARED_VARIANCES)
    best = min(((shared, value) for value in _DEVIATION_VARIANCES), key=mean_loss)
    return best, tried[best]
