"""ANFIS as a scikit-learn classifier."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import torch
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from neurofuzzy.errors import DataError
from neurofuzzy.models.anfis import ANFISRegressor
from neurofuzzy.models.base import checked_weights, names_of_inputs, refuse_gaps, seed_from
from neurofuzzy.models.rules import RuleBase, joined_systems
from neurofuzzy.storage.archive import write_archive
from neurofuzzy.storage.registry import saveable
from neurofuzzy.training.anfis.logistic import MILD, Variances, best_variances, class_coefficients
from neurofuzzy.training.anfis.rule_search import most_rules

_VALIDATION_SHARE = 0.25  # of each class
_FEWEST_VALIDATION_ROWS = 10
_MOST_CLASSES = 100
_MOST_ROWS = 20_000  # in the logistic fit, which holds its whole design matrix
_WORTH_NAMING = 0.2  # a class's share of a rule's rows


@saveable
class ANFISClassifier(ClassifierMixin, BaseEstimator):
    """A fuzzy system with one output for each class, whose softmax gives the probabilities.

    The premises are found as by `ANFISRegressor`, on the classes' indicators. The consequents are
    then fitted by logistic regression. A quarter of each class is held out to choose the number of
    rules and the penalties, before the final fit.

    Parameters
    ----------
    n_rules : int, optional
        The number of rules. None starts from about one for each class, and doubles that while the
        validation rows clearly gain.
    n_bags : int, default=1
        How many systems to train and average, for accuracy before legibility.
    order : {0, 1}, default=1
        The consequents are linear at order 1, and constant at order 0.
    premise_inputs : sequence of int or str, optional
        The names or positions of the inputs that rules may switch on. None allows all.
    ordered : bool, optional
        Whether the rows are in time order, so that each class's last are the ones to validate on.
        None takes them to be in no order.
    epochs : int, default=10
        The epochs of training for the premises.
    trainer : mapping, optional
        Keyword arguments for Lightning's `Trainer`.
    random_state : int, RandomState or None, default=0
        The seed of all that is random in a fit. None takes a fresh one each time.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The class labels, sorted.
    scores_ : ANFISRegressor
        The system as a regressor of the classes' scores, for plots and equations.
    class_shares_ : list of ndarray of shape (n_rules, n_classes)
        For each bag, the classes' shares of the rows on which each rule is the strongest.

    Examples
    --------
    >>> import numpy as np
    >>> import neurofuzzy as nf
    >>> X = np.linspace(-5, 5, 60)[:, None]
    >>> y = np.where(X[:, 0] < 0, "snow", "rain")
    >>> model = nf.ANFISClassifier(n_rules=2).fit(X, y)
    >>> model.predict([[-3], [3]]).tolist()
    ['snow', 'rain']
    """

    def __init__(
        self,
        n_rules: int | None = None,
        *,
        n_bags: int = 1,
        order: int = 1,
        premise_inputs: Sequence[int | str] | None = None,
        ordered: bool | None = None,
        epochs: int = 10,
        trainer: Mapping[str, Any] | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.n_rules = n_rules
        self.n_bags = n_bags
        self.order = order
        self.premise_inputs = premise_inputs
        self.ordered = ordered
        self.epochs = epochs
        self.trainer = trainer
        self.random_state = random_state

    @property
    def input_names_(self) -> list[str]:
        """The inputs' names, or `x1, x2, ...` where they had none."""
        return self.scores_.input_names_

    @property
    def output_names_(self) -> list[str]:
        """The class labels as text, in the order of `classes_`."""
        return self.scores_.output_names_

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn the rules' sets and equations.

        The premises see every row, and the logistic fit a sample of about 20,000 at most.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.
        y : array-like of shape (n_rows,)
            The class labels.
        sample_weight : array-like of shape (n_rows,), optional
            Each row's weight in the error. Only their ratios count, and 0 leaves a row out.

        Returns
        -------
        self
            The fitted estimator.

        Raises
        ------
        DataError
            If an input is missing or infinite, or there are not 2 to 100 classes.
        """
        x, classes = validate_data(self, X, y, dtype=np.float64, ensure_all_finite=False)
        refuse_gaps(x, names_of_inputs(self))
        check_classification_targets(classes)
        kept, given = checked_weights(sample_weight, len(x))
        x, classes = x[kept], classes[kept]
        weights = np.ones(len(x)) if given is None else given
        self.classes_, labels = np.unique(classes, return_inverse=True)
        if not 1 < len(self.classes_) <= _MOST_CLASSES:
            noun = "classes" if len(self.classes_) > 1 else "class"
            raise DataError(
                f"y has {len(self.classes_):,} {noun}, and a "
                f"classifier needs 2 to {_MOST_CLASSES}. For a quantity, use ANFISRegressor."
            )
        names = getattr(self, "feature_names_in_", None)
        table = x if names is None else pd.DataFrame(x, columns=names)
        generator = np.random.default_rng(seed_from(self.random_state))
        # The first row of each class comes first, so that a sample lacks none.
        order = generator.permutation(len(x))
        firsts = order[np.unique(labels[order], return_index=True)[1]]
        sample = np.union1d(firsts, order[:_MOST_ROWS])
        outcomes = labels[sample], weights[sample]
        n_rules, variances = self._choose(_rows(table, sample), *outcomes, generator)
        self.scores_ = scores = self._premises(table, labels, weights, n_rules, self.n_bags)
        self.class_shares_ = []
        for system in scores.systems_:
            strength, terms = _strengths_and_terms(system, _rows(table, sample))
            solved = class_coefficients(strength, terms, *outcomes, variances)
            system.network_.consequent.coefficients.data.copy_(torch.from_numpy(solved))
            self.class_shares_.append(_class_shares(strength, *outcomes))
        for system in (scores, *scores.bags_):
            system.y_shift_, system.y_scale_ = np.zeros(solved.shape[2]), np.ones(solved.shape[2])
        outputs = scores.predict(_rows(table, sample))
        for system in (scores, *scores.bags_):
            system.output_range_ = np.array([outputs.min(axis=0), outputs.max(axis=0)])
        return self

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Compute each class's score.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.

        Returns
        -------
        ndarray of shape (n_rows, n_classes) or (n_rows,)
            The scores; of two classes, the log odds of the second.
        """
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Predict each class's probability.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)
            The probabilities, in the order of `classes_`.
        """
        return softmax(self._scores(X), axis=1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict the most probable class of each row.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.

        Returns
        -------
        ndarray of shape (n_rows,)
            The class labels.
        """
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]

    def firing_strengths(self, X: ArrayLike) -> np.ndarray:
        """Compute each rule's normalised firing strength.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_inputs)
            The inputs.

        Returns
        -------
        ndarray of shape (n_rows, n_rules)
            The strengths, which sum to 1 in each row.
        """
        check_is_fitted(self)
        return self.scores_.firing_strengths(X)

    def conclusions(self, bag: int = 0) -> list[str]:
        """Write out each rule's THEN part.

        Parameters
        ----------
        bag : int, default=0
            Which of the `n_bags` systems to describe, counting from 0.

        Returns
        -------
        list of str
            For each rule, the commonest class on the rows where it is the strongest, and any other
            that has at least 20% of them.
        """
        check_is_fitted(self)
        sentences = []
        for shares in self.class_shares_[bag]:
            first, *others = np.argsort(-shares, kind="stable")
            named = [f"{self.classes_[first]} ({shares[first]:.0%} of its rows)"]
            named += [
                f"{self.classes_[k]} ({shares[k]:.0%})"
                for k in others
                if shares[k] >= _WORTH_NAMING
            ]
            sentences.append(" or ".join(named))
        return sentences

    def rules(self) -> str:
        """Write out the rules in the data's own units.

        Returns
        -------
        str
            The rules as IF-THEN text that names classes. The equations that decide each row are in
            `scores_.rules()`.
        """
        check_is_fitted(self)
        systems = enumerate(self.scores_.systems_)
        return joined_systems([RuleBase.of(one).text(self.conclusions(k)) for k, one in systems])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fitted model to one safetensors file, which `neurofuzzy.load` opens.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        check_is_fitted(self)
        write_archive(self, path)

    def _saved_state(self) -> dict[str, Any]:
        seed = None if isinstance(self.random_state, np.random.RandomState) else self.random_state
        return {**vars(self), "trainer": None, "random_state": seed}

    def _scores(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return self.scores_.predict(X)

    def _premises(
        self, table: Any, labels: np.ndarray, weights: np.ndarray, n_rules: int, n_bags: int
    ) -> ANFISRegressor:
        indicators = np.eye(len(self.classes_))[labels]
        settings = self.get_params() | {"n_rules": n_rules, "n_bags": n_bags}
        regressor = ANFISRegressor(learning="evidence", **settings)
        named = pd.DataFrame(indicators, columns=list(map(str, self.classes_)))
        return regressor.fit(table, named, weights)

    def _choose(
        self, table: Any, labels: np.ndarray, weights: np.ndarray, generator: np.random.Generator
    ) -> tuple[int, Variances]:
        """From a rule for each class, double the rules while the validation rows clearly gain."""
        sizes = self._rule_counts(len(labels), table.shape[1])
        is_validation = self._validation_mask(labels, generator)
        best = sizes[0], MILD
        if is_validation.sum() < _FEWEST_VALIDATION_ROWS:
            return best
        best_losses, n_failures = None, 0
        for n_rules in sizes:
            rest = ~is_validation
            system = self._premises(_rows(table, rest), labels[rest], weights[rest], n_rules, 1)
            strength, terms = _strengths_and_terms(system, table)
            variances, losses = best_variances(strength, terms, labels, weights, is_validation)
            if best_losses is None or _is_clear_gain(best_losses - losses):
                best, best_losses = (n_rules, variances), losses
            else:
                n_failures += 1
            if n_failures == 2:
                break
        return best

    def _rule_counts(self, n_rows: int, n_inputs: int) -> list[int]:
        """The numbers of rules to try, fewest first."""
        if self.n_rules is not None:
            return [self.n_rules]
        affordable = most_rules(n_rows, n_inputs * self.order + 1)
        fewest = max(2, min(len(self.classes_), affordable))
        most = max(affordable, fewest)
        return sorted({min(fewest * factor, most) for factor in (1, 2, 4, 8)})

    def _validation_mask(self, labels: np.ndarray, generator: np.random.Generator) -> np.ndarray:
        is_validation = np.zeros(len(labels), dtype=bool)
        for label in range(len(self.classes_)):
            rows = np.flatnonzero(labels == label)
            if not self.ordered:
                rows = generator.permutation(rows)
            n_train = math.ceil((1 - _VALIDATION_SHARE) * len(rows))
            is_validation[rows[n_train:]] = True
        return is_validation


def _is_clear_gain(gain: np.ndarray) -> bool:
    """Whether the rows' mean gain in loss is more than both a trifle and its standard error."""
    standard_error = gain.std() / len(gain) ** 0.5
    return bool(gain.mean() > max(0.005, standard_error))


def _rows(table: Any, rows: np.ndarray) -> Any:
    return table.iloc[rows] if isinstance(table, pd.DataFrame) else table[rows]


def _strengths_and_terms(system: ANFISRegressor, table: Any) -> tuple[np.ndarray, np.ndarray]:
    inputs = system._scaled(system._check_rows(table))
    with torch.no_grad():
        network = system.network_
        return network.strengths(inputs).numpy(), network.consequent.terms(inputs).numpy()


def _class_shares(strength: np.ndarray, labels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(rules, classes). A rule that leads on no row counts each row by its strength there."""
    leads = np.eye(strength.shape[1])[strength.argmax(axis=1)]
    weight = np.where(leads.any(axis=0), leads, strength + 1e-300) * weights[:, None]
    return (weight / weight.sum(axis=0)).T @ np.eye(labels.max() + 1)[labels]
