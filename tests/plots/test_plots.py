"""Plots draw on the axes given, and show the numbers that the questions return."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayes_srgm as srgm
from bayes_srgm import plots

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.DoubtfulResultWarning")

KNOWN = srgm.assume("exponential", N=100, beta=0.1)
FORECASTS = [plots.cumulative, plots.intensity, plots.reliability, plots.remaining_faults]


@pytest.mark.parametrize("plot", FORECASTS)
def test_forecast_plots_take_any_source_and_return_the_axes(plot, study):
    for source in (study, study.fits["nhpp/exponential"], KNOWN):
        ax = Figure().subplots()
        assert plot(source, ax=ax) is ax
        assert ax.lines and ax.get_xlabel() and ax.get_ylabel()


@pytest.mark.parametrize(
    ("plot", "formula", "tolerance"),
    [
        (plots.cumulative, lambda t: 100 * -np.expm1(-0.1 * t), 1.5),
        (plots.intensity, lambda t: 10 * np.exp(-0.1 * t), 1e-6),
        (plots.reliability, lambda t: np.exp(100 * np.expm1(-0.1 * t)), 1e-9),
    ],
)
def test_lines_follow_the_formulas(plot, formula, tolerance):
    times, values = plot(KNOWN).lines[-1].get_data()
    np.testing.assert_allclose(values, formula(times), atol=tolerance)


def test_the_forecast_goes_on_from_the_record_and_dates_are_in_place(study):
    ax = plots.cumulative(study, horizon=10)
    assert tuple(ax.lines[0].get_xydata()[-1]) == tuple(ax.lines[-1].get_xydata()[0]) == (15, 32)
    assert len(ax.get_xticks()) >= 3
    for tick, label in zip(ax.get_xticks(), ax.get_xticklabels(), strict=True):
        assert label.get_text() == f"{3 + round(tick):02} Feb"


def test_the_histogram_of_faults_left_holds_nearly_all_the_probability():
    shares = plots.remaining_faults(KNOWN).patches[-1].get_data().values
    assert 0.98 < shares.sum() <= 1


def test_the_comparison_shows_the_weights(study):
    ax = plots.comparison(study)
    assert [bar.get_width() for bar in ax.containers[0]] == study.table["weight"].tolist()
    assert [label.get_text() for label in ax.get_yticklabels()] == list(study.table.index)


def test_the_shape_plane_finds_the_unified_curve(study):
    share = study.fits["nhpp/unified"].shape_probabilities()["concave"]
    assert f"concave\n{100 * share:.0f} %" in [t.get_text() for t in plots.shape_plane(study).texts]
    assert "concave" in [text.get_text() for text in plots.shape_plane().texts]
    with pytest.raises(ValueError, match="unified"):
        plots.shape_plane(study.fits["nhpp/exponential"])


def test_backtest_and_calibration(study):
    results = srgm.backtest(study.data, models=["nhpp"], draws=100, pll=False)
    average = results[results["model"] == "average"]
    came = plots.backtest(results).collections[-1].get_offsets()[:, 1]
    assert came.tolist() == average["actual"].tolist()
    assert plots.calibration(results).lines[-1].get_xdata()[1:-1].tolist() == sorted(average["pit"])
    with pytest.raises(ValueError, match="no forecasts by 'other'"):
        plots.backtest(results, "other")


def test_every_check_has_a_plot(study):
    for check in srgm.checks.run_all(study).values():
        assert plots.check(check).has_data()
    short = srgm.checks.laplace(srgm.FailureTimes([1, 2]))
    assert plots.check(short).texts[0].get_text() == short.verdict


@pytest.mark.parametrize(
    "plot", [*FORECASTS, plots.comparison, plots.shape_plane, plots.backtest, plots.check]
)
def test_a_plot_of_the_wrong_thing_says_what_it_takes(plot, study):
    with pytest.raises(TypeError, match=r"This plot takes .*, not FailureCounts"):
        plot(study.data)


@pytest.mark.parametrize("plot", [srgm.plots.cumulative, srgm.plots.intensity])
def test_fits_share_axes_with_their_own_labels_and_colours(plot, study):
    estimate = srgm.mle(srgm.models.nhpp(study.data, "delayed_s"))
    ax = plot(study, 500, label="_average $x$")
    plot(estimate, ax=ax, label="estimate", color="red")
    labels = [text.get_text().strip() for text in ax.get_legend().get_texts()]
    assert labels == ["Observed", r"_average \$x\$", "estimate"]
    assert ax.get_xlim() == (0, study.data.end + 500)
    (line,) = (line for line in ax.lines if line.get_color() == "red")
    t, (N, beta) = line.get_xdata(), estimate.params.values()
    share = 1 - (1 + beta * t) * np.exp(-beta * t)
    expected = share if plot is srgm.plots.cumulative else beta**2 * t * np.exp(-beta * t)
    np.testing.assert_allclose(line.get_ydata(), N * expected, rtol=0.05, atol=1e-9)


@pytest.mark.parametrize("plot", [srgm.plots.cumulative, srgm.plots.intensity])
def test_sources_that_share_axes_are_told_apart_without_labels(plot, study):
    def legend(ax):
        return [text.get_text() for text in ax.get_legend().get_texts()]

    ax = plot(study.fits["nhpp/exponential"])
    assert "Fitted trend" in legend(ax)
    plot(study, ax=ax)
    plot(srgm.mle(srgm.models.nhpp(study.data, "weibull")), ax=ax)
    names = ["nhpp/exponential", "Average of the models", "Estimate of nhpp/weibull"]
    assert legend(ax) == ["Observed", *names]
