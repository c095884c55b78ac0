"""Dropping the rules and conditions that a system can do without."""

import torch
from torch import Tensor

from neurofuzzy.nn.kronecker import khatri_rao
from neurofuzzy.training.anfis.evidence import Moments, Posterior, Prior
from neurofuzzy.training.anfis.gram import chunks
from neurofuzzy.training.anfis.premises import ANFISPremises, correlations
from neurofuzzy.training.rows import Rows

MOST_ALIKE = 0.94  # the correlation of two rules' strengths
_WORTH_OF_A_CONDITION = 1.0  # in units of log evidence
_NO_CONDITION = 0.003  # a precision at which a set is flat over the rows
_CLEAR_CONDITION = 3.0  # one that is not worth a trial


@torch.no_grad()
def without_idle_parts(
    premises: ANFISPremises, rows: Rows, share: float, keep_rules: bool
) -> ANFISPremises:
    """Try each rule, input and condition, the weakest first, on this `share` of all rows."""
    x, y = rows.x, rows.weighed(rows.y)
    terms = rows.weighed(premises.terms(x).T).T
    prior = Prior.unpacked(premises.prior)
    worth = _WORTH_OF_A_CONDITION * share

    def cost(trial: ANFISPremises) -> float:
        design = khatri_rao([trial.strengths(x), terms])
        return float(Posterior(Moments.of(design, y), prior).cost) + worth * int(trial.used.sum())

    premises = premises.only(range(len(premises)))
    precision = premises.precisions()
    premises.used &= precision >= precision.amax(1, keepdim=True).clamp_max(_NO_CONDITION)
    best, kept = cost(premises), list(range(len(premises)))
    if not keep_rules:
        weakest_first = premises.strengths(x).sum(1).argsort().tolist()
        for rule in weakest_first:
            others = [r for r in kept if r != rule]
            if len(others) > 1 and (trial := cost(premises.only(others))) < best:
                best, kept = trial, others
    premises = premises.only(kept)
    # Like sets in all the rules cancel, so that none of them could go alone.
    for column in premises.precisions().sum(0).argsort().tolist():
        used = premises.used.clone()
        premises.used[:, column] = False
        if (
            used[:, column].any()
            and premises.used.any(1).all()
            and (trial := cost(premises)) < best
        ):
            best = trial
        else:
            premises.used.copy_(used)
    precision = premises.precisions()
    doubtful = (premises.used & (precision < _CLEAR_CONDITION)).nonzero().tolist()
    for rule, column in sorted(doubtful, key=lambda place: float(precision[tuple(place)])):
        if premises.used[rule].sum() > 1:
            premises.used[rule, column] = False
            trial = cost(premises)
            # A lost condition is easier to make up for than a lost rule, so it counts twice.
            is_missed = trial >= best + worth
            premises.used[rule, column] = is_missed
            best = best if is_missed else trial
    return premises


@torch.no_grad()
def with_distinct_rules(premises: ANFISPremises, x: Tensor) -> ANFISPremises:
    """Drop the lesser of rules that fire alike, and rules that lead on no row; heaviest first."""
    while True:
        weight, likeness, n_led = _firing(premises, x)
        pair = list(divmod(int(likeness.argmax()), len(premises)))
        if likeness.max() > MOST_ALIKE:
            dropped = pair[int(weight[pair].argmin())]
        elif not n_led.all():
            dropped = int(torch.where(n_led > 0, torch.inf, weight).argmin())
        else:
            return premises.only(weight.argsort(descending=True, stable=True).tolist())
        premises = premises.only([r for r in range(len(premises)) if r != dropped])


def _firing(premises: ANFISPremises, x: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Each rule's mean strength, each pair's correlation, and the rows that each rule leads."""
    n_rules = len(premises)
    products = torch.zeros(n_rules, n_rules, dtype=torch.float64)
    n_led = torch.zeros(n_rules)
    for (rows,) in chunks(4 * n_rules + 3 * x.shape[1], x):
        strength = premises.strengths(rows.double())
        products += strength @ strength.T / len(x)
        n_led += strength.argmax(0).bincount(minlength=n_rules)
    mean = products.sum(1)
    return mean, correlations(products - mean * mean[:, None]), n_led
