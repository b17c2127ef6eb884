"""Systemic CCA for losses that are often 0."""

import numpy as np
import pytest
from scipy import integrate, stats

import xl_cca
from xl_cca.engine.systemic.censored import fit_censored
from xl_cca.engine.systemic.dependence import censored_pickands, censored_scores
from xl_cca.engine.systemic.sum_tail import tail_of_sum

MARGINS = [stats.expon(), stats.genextreme(-0.2), stats.lognorm(1)]


def often_zero(rng, rows, margin, correlation, zeros):
    normal = correlation**0.5 * rng.normal(size=(rows, 1))
    normal = normal + (1 - correlation) ** 0.5 * rng.normal(size=(rows, 8))
    return np.maximum(margin.ppf(stats.norm.cdf(normal)) - margin.ppf(zeros), 0)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.95])
@pytest.mark.parametrize("zeros", [0.5, 0.9])
def test_es_at_120_rows_averages_within_15_percent_of_the_truth(zeros, correlation):
    rng, ratios = np.random.default_rng(0), []
    for margin in MARGINS:
        totals = often_zero(rng, 100_000, margin, correlation, zeros).sum(axis=1)
        truth = np.sort(totals)[-5000:].mean()
        for _ in range(20):
            losses = often_zero(rng, 120, margin, correlation, zeros)
            cross_check = tail_of_sum(losses.sum(axis=1), 0.95).es
            ratios.append([xl_cca.systemic_es(losses) / truth, cross_check / truth])
    assert np.mean(ratios, axis=0) == pytest.approx(1, abs=0.15)


def test_a_censored_margin_has_the_share_of_zeros_and_the_mean():
    positive = stats.genpareto.rvs(0.3, size=40, random_state=1)
    fit = fit_censored(np.concatenate([np.zeros(60), positive, [np.nan] * 5]))
    margin = stats.genextreme(-fit.shape, fit.location, fit.scale)
    l1, l2 = stats.lmoment(positive, [1, 2], standardize=False)
    assert fit.shape == pytest.approx((2 - l1 / l2) * 40 / 60)
    assert margin.cdf(0) == pytest.approx(0.6)
    assert integrate.quad(margin.sf, 0, np.inf)[0] == pytest.approx(positive.sum() / 100)


def test_tied_zeros_do_not_pass_for_dependence():
    losses = often_zero(np.random.default_rng(2), 20_000, MARGINS[0], 0, 0.9)[:, :2]
    middle = np.array([[0.5, 0.5]])
    assert censored_pickands(*censored_scores(losses), middle) == pytest.approx(1, abs=0.03)
    assert censored_pickands(*censored_scores(losses[:, [0, 0]]), middle) == pytest.approx(0.5)


def test_one_loss_among_zeros_keeps_its_mean_and_its_unit():
    losses = np.zeros((120, 3))
    losses[7, 0] = 6
    # It comes less often than 5% of the time, so all of its mean lies in the tail.
    assert xl_cca.systemic_es(losses) == pytest.approx(6 / 120 / 0.05)
    assert xl_cca.systemic_es(losses * 1e-200) * 1e200 == pytest.approx(1)
    assert xl_cca.systemic_var(losses) == 0


def test_the_tail_of_the_sum_is_that_of_its_generalised_pareto():
    sums = stats.lognorm.rvs(0.5, size=120, random_state=3)
    threshold = np.quantile(sums, 0.85)
    l1, l2 = stats.lmoment(sums[sums > threshold] - threshold, [1, 2], standardize=False)
    shape = (18 * np.clip(2 - l1 / l2, -0.5, 0.7) + 3) / 38
    tail = stats.genpareto(shape, threshold, l1 * (1 - shape))
    var = tail.isf(0.05 / 0.15)
    found = tail_of_sum(sums, 0.95)
    assert (found.var, found.es) == pytest.approx((var, tail.expect(lb=var, conditional=True)))


def test_with_few_excesses_the_tail_of_the_sum_is_empirical():
    assert tail_of_sum(np.r_[np.zeros(98), 10, 30], 0.95).es == pytest.approx(40 / 5)
