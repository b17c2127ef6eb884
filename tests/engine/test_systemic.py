from dataclasses import astuple

import numpy as np
import pytest
from scipy import integrate, stats

from xl_cca.engine.systemic import rolling
from xl_cca.engine.systemic.bands import resampled_rows, standard_errors
from xl_cca.engine.systemic.dependence import exponential_scores, fit_max_linear, pickands
from xl_cca.engine.systemic.gev import Gev, fit_l_moments
from xl_cca.engine.systemic.gev_likelihood import fit_likelihood
from xl_cca.engine.systemic.joint import fit_joint
from xl_cca.engine.systemic.measures import largest_contributions, systemic_risk

TRUTH = stats.genextreme(-0.2, 10, 3)


def logistic(rng, rows, firms, dependence):
    """GEV(10, 3, 0.2) columns, by Stephenson's (2003) positive stable mixture."""
    gumbel = rng.gumbel(size=(rows, firms))
    if dependence == 0:
        gumbel[:] = gumbel[:, :1]
    elif dependence < 1:
        angle, wait, a = rng.uniform(0, np.pi, rows), rng.exponential(size=rows), dependence
        stable = np.sin(a * angle) / np.sin(angle) ** (1 / a)
        stable *= (np.sin((1 - a) * angle) / wait) ** ((1 - a) / a)
        gumbel = a * (np.log(stable)[:, None] + gumbel)
    return 10 + 15 * np.expm1(0.2 * gumbel)


def risk(losses, caps=None, confidence=0.95, **options):
    return systemic_risk(fit_joint(losses, caps, **options), confidence)


@pytest.fixture
def uneven():
    losses = logistic(np.random.default_rng(3), 120, 6, 0.6)
    return losses ** np.array([1, 1.5, 2, 0.5, 1, 3]) * np.array([1, 2, 0.1, 30, 5, 0.01])


@pytest.mark.parametrize("shape", [-0.6, 0, 0.2, 0.85])
def test_gev_agrees_with_scipy(shape):
    ours = Gev(*np.array([[10.0], [3.0], [shape]]), np.array([True]))
    theirs = stats.genextreme(-shape, 10, 3)
    var = theirs.ppf(0.95)
    assert ours.quantile(0.95) == pytest.approx(var)
    assert ours.intensity(var) == pytest.approx(-np.log(0.95), rel=1e-5)
    excess = integrate.quad(
        lambda x: (theirs.isf(np.exp(-x)) - var) * np.exp(-x), np.log(20), 300, limit=200
    )[0]
    assert ours.mean_excess(var) == pytest.approx(excess, rel=1e-5)


@pytest.mark.parametrize("shape", [-0.8, -0.1, 0.3])
def test_the_fitted_gev_has_the_samples_l_moments(shape):
    sample = stats.genextreme.rvs(-shape, 10, 3, size=200, random_state=1)
    fit = fit_l_moments(np.append(sample, [np.nan] * 9))
    quantile = stats.genextreme(-fit.shape, fit.location, fit.scale).ppf
    weights = (lambda u: 1, lambda u: 2 * u - 1, lambda u: 6 * u * u - 6 * u + 1)
    moments = [integrate.quad(lambda u, w=w: quantile(u) * w(u), 0, 1)[0] for w in weights]
    assert moments == pytest.approx(stats.lmoment(sample, [1, 2, 3], standardize=False), rel=1e-6)


def test_a_held_shape_still_matches_the_mean():
    sample = np.exp(np.linspace(0, 90, 60))
    fit = fit_l_moments(sample)
    assert fit.shape == 0.9
    assert stats.genextreme.mean(-0.9, fit.location, fit.scale) == pytest.approx(sample.mean())


@pytest.mark.parametrize("shape", [-0.7, -0.2, 0, 0.3, 0.7])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_the_likelihood_is_never_below_scipys(shape, unit):
    sample = stats.genextreme.rvs(-shape, size=120, random_state=2)
    fit = fit_likelihood(np.append(sample * unit + 5 * unit, np.nan))
    ours = -fit.shape, fit.location / unit - 5, fit.scale / unit
    assert fit.converged
    assert (
        stats.genextreme.nnlf(ours, sample)
        <= stats.genextreme.nnlf(stats.genextreme.fit(sample), sample) + 1e-9
    )


def test_an_unbounded_likelihood_is_flagged():
    assert not fit_likelihood(np.array([0.0] * 100 + [1, 2, 3, 5, 9])).converged


def test_the_max_linear_model_has_the_logistic_pickands_function():
    losses = logistic(np.random.default_rng(0), 1000, 3, 0.5)
    points = np.array([[0.5, 0.5, 0], [0.2, 0, 0.8], [0.3, 0.3, 0.4]])
    truth = np.sqrt((points**2).sum(axis=1))
    loadings = fit_max_linear(losses)
    assert pickands(exponential_scores(losses), points) == pytest.approx(truth, abs=0.02)
    assert (loadings * points[:, None]).max(axis=2).sum(axis=1) == pytest.approx(truth, abs=0.02)
    assert loadings.sum(axis=0) == pytest.approx(1)


@pytest.mark.parametrize(
    ("dependence", "total"),
    [(1, (60.3, 84.5, 95.5)), (0.5, (56.1, 106.2, 139.0)), (0, (55.7, 5 * 22.169, 5 * 29.059))],
)
def test_both_measures_average_within_five_percent_of_the_truth(dependence, total):
    rng = np.random.default_rng(11)
    found = [risk(logistic(rng, 1000, 5, dependence)) for _ in range(8)]
    assert np.mean([astuple(one.total) for one in found], axis=0) == pytest.approx(total, rel=0.05)
    # The largest of logistic columns is GEV too, with G raised to the power 5^dependence.
    quantile = lambda p: TRUTH.ppf(p ** (5.0**-dependence))  # noqa: E731
    largest = quantile(0.5), quantile(0.95), integrate.quad(quantile, 0.95, 1)[0] / 0.05
    assert np.mean([astuple(one.largest) for one in found], axis=0) == pytest.approx(
        largest, rel=0.05
    )


@pytest.mark.parametrize("capped", [False, True])
def test_against_plain_simulation_of_the_fitted_model(uneven, capped):
    joint = fit_joint(
        uneven, np.quantile(uneven, 0.99, axis=0) if capped else uneven.max(axis=0) * 20
    )
    rng = np.random.default_rng(0)
    frechet = np.zeros((400_000, 6))
    for row in joint.loadings:
        frechet = np.maximum(frechet, row / rng.exponential(size=(400_000, 1)))
    margins = stats.genextreme(-joint.margins.shape, joint.margins.location, joint.margins.scale)
    losses = np.clip(margins.ppf(np.exp(-1 / frechet)), 0, joint.caps)
    found = systemic_risk(joint, 0.95)
    for tail, values in ((found.total, losses.sum(axis=1)), (found.largest, losses.max(axis=1))):
        worst = np.sort(values)[-20_000:]
        assert astuple(tail) == pytest.approx((np.median(values), worst[0], worst.mean()), rel=0.02)
    in_tail = losses[np.argsort(losses.sum(axis=1))[-20_000:]]
    assert found.contributions.es == pytest.approx(in_tail.mean(axis=0), rel=0.04)


def test_contributions_add_up_and_respect_the_firms_own_es(uneven):
    joint = fit_joint(uneven)
    found = systemic_risk(joint, 0.95)
    assert [parts.sum() for parts in astuple(found.contributions)] == pytest.approx(
        astuple(found.total)
    )
    assert largest_contributions(joint, found.largest).sum() == pytest.approx(found.largest.es)
    assert found.largest.es <= found.total.es <= joint.own_shortfall(0.95).sum()


def test_the_unit_and_the_order_of_columns_change_nothing(uneven):
    found, order = risk(uneven), [3, 0, 5, 1, 4, 2]
    other = risk(uneven[:, order] * 1e9)
    assert np.array(astuple(other.total)) / 1e9 == pytest.approx(astuple(found.total), rel=1e-9)
    assert other.contributions.es / 1e9 == pytest.approx(found.contributions.es[order], rel=1e-9)


def test_the_seed_moves_es_by_under_one_percent(uneven):
    found = [risk(uneven, seed=seed).total.es for seed in range(6)]
    assert 0 < np.ptp(found) < 0.01 * np.mean(found)


def test_constant_columns_are_constants(uneven):
    assert astuple(risk(np.zeros((30, 3))).total) == (0, 0, 0)
    assert astuple(risk(np.full((30, 2), 4.0)).total) == pytest.approx((8, 8, 8))
    shifted = risk(np.column_stack([uneven, np.full(120, 7.0), np.zeros(120)]))
    assert np.array(astuple(shifted.total)) - 7 == pytest.approx(astuple(risk(uneven).total))
    assert shifted.contributions.es[-2:] == pytest.approx([7, 0])


def test_a_late_firm_keeps_its_dependence():
    losses = np.sort(logistic(np.random.default_rng(5), 120, 2, 0), axis=0)
    losses[:50, 1] = np.nan
    joint = fit_joint(losses)
    assert systemic_risk(joint, 0.95).total.es == pytest.approx(
        joint.own_shortfall(0.95).sum(), rel=1e-3
    )


def test_scattered_gaps_still_give_an_estimate():
    rng = np.random.default_rng(5)
    losses = logistic(rng, 120, 12, 0.5)
    gappy = np.where(rng.random(losses.shape) < 0.25, np.nan, losses)
    assert risk(gappy).total.var == pytest.approx(risk(losses).total.var, rel=0.05)


def test_bands_match_a_bootstrap_that_also_refits_the_dependence(uneven):
    caps = uneven.max(axis=0) * 10
    full = np.std(
        [astuple(risk(uneven[rows], caps).total) for rows in resampled_rows(120, 1)], axis=0, ddof=1
    )
    ours = standard_errors(uneven, fit_joint(uneven, caps), 0.95, "lmoments", 1)
    assert astuple(ours) == pytest.approx(full, rel=0.2)


def test_bands_match_the_spread_over_fresh_samples():
    rng = np.random.default_rng(9)
    samples = [logistic(rng, 120, 3, 0.5) for _ in range(80)]
    joints = [fit_joint(sample) for sample in samples]
    spread = np.std([systemic_risk(joint, 0.95).total.var for joint in joints])
    errors = [
        standard_errors(s, j, 0.95, "lmoments", 1).var for s, j in zip(samples, joints, strict=True)
    ]
    assert np.mean(errors) == pytest.approx(spread, rel=0.25)


def test_a_repeated_run_is_remembered_and_any_change_is_not(monkeypatch):
    losses, caps = np.random.default_rng(0).gumbel(5, 1, (40, 3)), np.full((40, 3), 50.0)

    def es(losses=losses, caps=caps, groups=None, **options):
        own = rolling.Options(30, **options)
        (window,) = rolling.rolling_risk(losses, caps, np.array([39]), groups or {}, own)
        return window

    first = es()
    changed = losses.copy()
    changed[20, 0] += 9
    for change in ({"losses": changed}, {"caps": caps / 7}, {"confidence": 0.9}, {"seed": 2}):
        assert es(**change).risk.total.es != es().risk.total.es
    assert list(es(groups={"a": np.array([0, 1])}).groups) == ["a"]
    monkeypatch.delattr(rolling, "fit_joint")
    assert es().risk.total == first.risk.total
