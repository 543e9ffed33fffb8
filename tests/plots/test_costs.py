"""The plots of costs show the decision's own figures, and their legends cover nothing."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import bayes_srgm as srgm
from tests.decisions.support import KNOWN, WEIBULL, terms

PLAN = srgm.optimal_release(KNOWN, srgm.ReleaseCosts(50, 100, 10))
OFFER = srgm.optimal_warranty(srgm.Renewal(WEIBULL), terms(0.11))


@pytest.fixture
def ax():
    return Figure(figsize=(6.4, 3.8), layout="constrained").subplots()


def test_the_release_plot_is_lowest_at_the_best_time(ax):
    curve, best, near = srgm.plots.release_cost(PLAN, ax).lines
    times, costs = curve.get_data()
    assert times[costs.argmin()] == best.get_xdata()[0] == PLAN.time
    assert costs == approx(PLAN.expected_cost_at(times))
    assert tuple(near.get_xdata()) == PLAN.near_best
    assert len(ax.collections) == 2


def test_the_release_plot_drops_straight_down_where_development_ends(ax):
    known = srgm.assume("concurrent_development", N=90, initial=50, beta=0.5, tau=6)
    plan = srgm.optimal_release(known, srgm.ReleaseCosts(50, 100, 10, unfinished=900))
    costs = srgm.plots.release_cost(plan, ax).lines[0].get_ydata()
    assert np.diff(costs).min() == approx(-900)


def test_the_warranty_plot_shows_both_sides(ax):
    maker, user, _ = srgm.plots.warranty_cost(OFFER, ax).lines
    assert maker.get_ydata().min() == approx(OFFER.expected_maker_cost)
    assert np.interp(OFFER.period, *user.get_data()) == approx(OFFER.expected_user_cost)
    assert len(ax.collections) == 4


def test_the_distribution_plot_gives_the_chance_of_exceeding_each_amount(ax):
    amounts, chances = srgm.plots.cost_distribution(PLAN.cost, 6000, ax).lines[0].get_data()
    over = float((PLAN.cost > 6000).mean())
    assert chances[amounts <= 6000][-1] == approx(over)
    assert f"{100 * over:.1f} %" in ax.lines[-1].get_label()


@pytest.mark.parametrize(
    ("plot", "arguments"),
    [("release_cost", [PLAN]), ("warranty_cost", [OFFER]), ("cost_distribution", [PLAN.cost, 6e3])],
)
def test_the_legend_is_clear_of_every_line(ax, plot, arguments):
    getattr(srgm.plots, plot)(*arguments, ax=ax)
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert legend.width < ax.get_window_extent().width
    assert not any(legend.overlaps(line.get_window_extent()) for line in ax.lines)
