"""The plane of the unified curve's shapes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator

from bayes_srgm.plots.style import BLUE, GREY, ORANGE, prepare, require
from bayes_srgm.results.comparison import Comparison
from bayes_srgm.results.fit import Fit, posterior_of


def shape_plane(source: Fit | Comparison | None = None, ax: Axes | None = None) -> Axes:
    """Plot the map of the unified curve's shapes, by γ and λ, and where a fit lies on it.

    Parameters
    ----------
    source : Fit or Comparison, optional
        A fit of the "unified" curve, whose draws are shown. For a comparison, that is the one of
        its fits of this curve that has the most weight. By default, the map alone.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    fit = None if source is None else _unified_fit(source)
    shapes = fit.shape_probabilities() if fit else {}
    ax = prepare(ax, "γ", "λ")
    left, right, bottom, top = -6.0, 4.0, 0.001, 100.0
    if fit:
        draws = posterior_of(fit).thinned(1500)
        ax.scatter(
            draws["gamma"], draws["lam"], s=5, color=BLUE, alpha=0.3, linewidths=0, rasterized=True
        )
        left, top = min(left, draws["gamma"].min()), max(top, np.quantile(draws["lam"], 0.99))
    edge = np.geomspace(1 / top, right, 200)
    ax.fill_between(edge, 1 / edge, top, color=GREY, alpha=0.25, linewidth=0)
    ax.plot([left, 1], [1, 1], color=GREY, linewidth=0.8, linestyle="--")
    for gamma, name in ((-1, "inflection S"), (0, "Gompertz"), (1, "exponential")):
        ax.plot([gamma, gamma], [bottom, 1 if gamma == 1 else top], color=ORANGE, linewidth=1)
        ax.text(
            gamma - 0.05,
            bottom * 1.15,
            name,
            color=ORANGE,
            rotation=90,
            ha="right",
            va="bottom",
            size="small",
            path_effects=[withStroke(linewidth=3, foreground="white")],
        )
    places = {"S-shaped": (0.02, 0.98), "concave": (0.02, 0.02), "hyperexponential": (0.99, 0.02)}
    for shape, (x, y) in places.items():
        text = shape.replace("hyper", "hyper-\n")
        text += f"\n{100 * shapes[shape]:.0f} %" if shapes else ""
        side, level = "left" if x < 0.5 else "right", "bottom" if y < 0.5 else "top"
        ax.text(x, y, text, transform=ax.transAxes, ha=side, va=level, size="small")
    ax.text(0.98, 0.93, "γλ > 1: no curve", transform=ax.transAxes, ha="right", size="small")
    formatter = ax.yaxis.get_major_formatter()
    ax.set(yscale="log", xlim=(left, right), ylim=(bottom, top))
    ax.yaxis.set(major_locator=LogLocator(), major_formatter=formatter)
    return ax


def _unified_fit(source: Fit | Comparison) -> Fit:
    if not isinstance(source, Comparison):
        return require(source, Fit, "a fit or a comparison")
    for name in source.weights.sort_values(ascending=False).index:
        if source.fits[name].name.endswith("/unified"):
            return source.fits[name]
    raise ValueError("No model here has the unified curve. Compare with 'nhpp/unified' among them.")
