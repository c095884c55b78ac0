import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from neurofuzzy.nn.kronecker import khatri_rao
from neurofuzzy.training.anfis import evidence
from neurofuzzy.training.anfis.clustering import fuzzy_c_means
from neurofuzzy.training.anfis.evidence import Moments, Posterior, Prior, settled
from neurofuzzy.training.anfis.premises import ANFISPremises
from neurofuzzy.training.anfis.pruning import with_distinct_rules


def problem(seed=0, n_rules=3, n_outputs=2, n_rows=40):
    rng = np.random.default_rng(seed)
    x, y = (torch.tensor(rng.normal(size=(n_rows, n))) for n in (2, n_outputs))
    premises = ANFISPremises(x[:n_rules] / 2, x[:n_rules].abs(), [0, 1], 2, order=1)
    return premises.requires_grad_(False), x, y, Prior.unpacked(torch.tensor(rng.normal(size=5)))


def covariance_of_coefficients(prior, n_rules):
    mean = np.full((n_rules, n_rules), 1 / n_rules)
    deviations = np.kron(np.eye(n_rules) - mean, np.diag(prior.deviations))
    return deviations + np.kron(mean, float(prior.mean) * np.eye(3))


def test_the_cost_is_the_gaussian_marginal_likelihood(monkeypatch):
    monkeypatch.setattr(evidence, "_AGREEMENT", 0.0)
    premises, x, y, prior = problem(n_outputs=1)
    design = khatri_rao([premises.strengths(x), premises.terms(x)])
    posterior, phi = Posterior(Moments.of(design, y), prior), design.numpy().T
    covariance = phi @ covariance_of_coefficients(prior, 3) @ phi.T + np.eye(40)
    likelihood = multivariate_normal(cov=float(posterior.noise) * covariance).logpdf(y[:, 0])
    assert float(posterior.cost) == pytest.approx(-likelihood - 20 * np.log(2 * np.pi * np.e))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(1, 4), st.integers(1, 3))
def test_the_written_gradient_is_autograds(seed, n_rules, n_outputs):
    premises, x, y, prior = problem(seed, n_rules, n_outputs)
    design = khatri_rao([premises.strengths(x), premises.terms(x)]).requires_grad_()
    posterior = Posterior(Moments.of(design, y), prior)
    (expected,) = torch.autograd.grad(posterior.cost, design)
    with torch.no_grad():
        found = posterior.design_gradient(design, y, posterior.covariance())
    # Rules' own Gram blocks are symmetric only along moves that keep the strengths' sum.
    by_strength = [(g.view(n_rules, 3, -1) * premises.terms(x)).sum(1) for g in (found, expected)]
    np.testing.assert_allclose(*(g - g.mean(0) for g in by_strength), atol=1e-9)


def test_the_prior_finds_the_term_on_which_rules_differ():
    premises, x, noise, prior = problem(n_rules=8, n_outputs=1, n_rows=2_000)
    strength = premises.strengths(x)
    y = (torch.linspace(-1, 1, 8).double() @ strength * x[:, 0])[:, None] + 0.1 * noise
    posterior = settled(Moments.of(khatri_rao([strength, premises.terms(x)]), y), prior, 30)
    assert float(posterior.noise) == pytest.approx(0.01, rel=0.1)
    assert posterior.prior.deviations[0] > 100 * posterior.prior.deviations[1:].max()


def test_the_network_has_the_strengths_that_were_trained():
    premises, x, *_ = problem()
    premises.used[0, 1] = premises.used[2, 0] = False
    premises.relevance += torch.tensor([-1.0, -0.5])
    network = premises.network(1).requires_grad_(False)
    np.testing.assert_allclose(network.strengths(x).T, premises.strengths(x), atol=1e-12)


def test_a_twin_and_a_rule_that_never_leads_are_dropped():
    x = torch.linspace(-2, 2, 100).double()[:, None]
    start = torch.tensor([[-1], [-1.01], [1], [9]]).double()
    premises = ANFISPremises(start, torch.ones_like(start), [0], 1, order=1)
    centres = with_distinct_rules(premises, x).sets[0].detach().ravel()
    np.testing.assert_allclose(sorted(centres), [-1, 1], atol=0.02)


def test_c_means_keeps_its_centres_apart_when_only_some_would_merge():
    x = np.random.default_rng(0).normal(size=(600, 8))
    x[:200] += 3
    centres, _ = fuzzy_c_means(x, 6, seed=0)
    assert min(np.linalg.norm(a - b) for k, a in enumerate(centres) for b in centres[:k]) > 1
