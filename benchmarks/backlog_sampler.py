"""The sampler for the time to close a bug: python -m benchmarks.backlog_sampler sbc | nuts | speed

sbc draws parameters from the default priors and single bugs' lives from those, and tests whether
the truth's rank among the draws is uniform. nuts compares the draws with those of NUTS. speed times
a forecast of the backlog beside the default comparison, as the tracker grows.
"""

import argparse
import sys
import time
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import bayes_srgm as srgm
from bayes_srgm.backlog.posterior import sample_closing
from bayes_srgm.models.closing.hazard import USUAL_LOG_HAZARD, ClosingModel
from bayes_srgm.models.closing.table import BY_AGE, Closings

_PERIODS, _BUGS, _PRIORITIES = 10, 250, ("High", "Low")
_QUIET = {"seed": 0, "cores": 1, "progress": False}


def draw_truth(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The default priors, written out apart from the package's."""

    def capped(most: float) -> float:
        return most * np.exp(-0.7 * abs(rng.normal()))

    steps = rng.standard_t(4, 12) * [0.6, *[0.3] * 11]
    return {
        "log_hazard": USUAL_LOG_HAZARD + steps.cumsum(),
        "priority_effect": 0.2 * rng.standard_t(4, 2),
        "priority_ageing": 0.2 * rng.standard_t(4, 2),
        "pace_shock": rng.normal(size=(_PERIODS, 3)),
        "drift": np.array(capped(0.5)),
        "old_drift": np.array(capped(1.1)),
        "burstiness": np.array(0.17 * rng.lognormal()),
        "sweep_chance": np.array(rng.beta(2, 70)),
    }


def simulate_closings(truth: dict[str, np.ndarray], rng: np.random.Generator) -> Closings:
    """Close single bugs, half a day at a time. Some are old when the record starts."""
    days, oldness, lag = 14 * _PERIODS, np.array([0, 0.55, 1]), np.exp(-14 / 365)
    found = -rng.integers(1, 4 * days, 2 * _BUGS) / 2
    rank, closed = rng.integers(2, size=found.size), np.full(found.size, np.inf)
    state = truth["pace_shock"][0]
    for period, shock in enumerate(truth["pace_shock"]):
        state = lag * state + np.sqrt(1 - lag**2) * shock if period else state
        variance = truth["burstiness"] * np.array([1, 3, 6])
        is_sweep = rng.random(3) < truth["sweep_chance"] * np.array([0, 1, 1])
        frailty = np.where(
            is_sweep, rng.exponential([1, 10, 20]), rng.gamma(1 / variance, variance)
        )
        pace = frailty * np.exp(truth["drift"] * state[0] + truth["old_drift"] * oldness * state)
        for now in 14 * period - days + np.arange(28) / 2:
            live = np.flatnonzero((found <= now) & np.isinf(closed))
            band = np.searchsorted(BY_AGE.starts, now - found[live], "right") - 1
            stage = np.array(BY_AGE.stages)[band]
            effect = truth["priority_effect"] + np.outer(oldness, truth["priority_ageing"])
            rate = pace[stage] * np.exp(truth["log_hazard"][band] + effect[stage, rank[live]])
            with np.errstate(divide="ignore", over="ignore"):
                wait = rng.exponential(size=live.size) / rate
            closed[live] = np.where(wait < 0.5, now + wait, np.inf)
    return Closings.of_bugs(found, closed, rank, _PRIORITIES, -days)


def _watched(values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The parameters to rank, from arrays whose leading axes are any chain and draw."""
    return {
        **{f"log_hazard[{band}]": values["log_hazard"][..., band] for band in (0, 2, 5, 7)},
        **{name: np.diff(values[name])[..., 0] for name in ("priority_effect", "priority_ageing")},
        **{f"last pace_shock[{i}]": values["pace_shock"][..., -1, i] for i in range(3)},
        **{name: values[name] for name in ("drift", "old_drift", "burstiness", "sweep_chance")},
    }


def sbc(replicates: int) -> bool:
    ranks, converged = [], 0
    for seed in range(replicates):
        truth = draw_truth(rng := np.random.default_rng(seed))
        posterior = sample_closing(ClosingModel(simulate_closings(truth, rng)), seed, 240, 4)
        draws, converged = _watched(posterior.values), converged + posterior.diagnostics.converged
        ranks.append({name: np.mean(draws[name] < x) for name, x in _watched(truth).items()})
    shares = pd.DataFrame(ranks)
    table = pd.DataFrame(
        {
            "p": shares.apply(lambda own: stats.kstest(own, "uniform").pvalue),
            "90 % covers": ((shares - 0.5).abs() < 0.45).mean(),
        }
    )
    print(table.round(3).to_markdown(), f"\n{converged} of {replicates} fits converged.")
    return bool(table["p"].min() > 0.05 / len(table))


def tracker(bugs: int, days: int = 730) -> srgm.FailureCounts:
    """Return a made-up export with five priorities, in which a third of the bugs are open."""
    rng, start = np.random.default_rng(0), pd.Timestamp("2024-01-01")
    found, rank = days * rng.beta(1, 1.3, bugs), rng.integers(5, size=bugs)
    closed = found + rng.lognormal(3 + rank / 2, 2.5)
    table = pd.DataFrame(
        {
            "Created": start + pd.to_timedelta(found.astype(int), "D"),
            "Resolved": start + pd.to_timedelta(np.where(closed < days, closed // 1, np.nan), "D"),
            "Priority": np.array(["Blocker", "Critical", "Major", "Minor", "Trivial"])[rank],
        }
    )
    return srgm.read(table, interval="day")


def nuts() -> bool:
    rows = {}
    for name, data in {"300 bugs": tracker(300, 200), "3,000 bugs": tracker(3000)}.items():
        model = srgm.models.time_to_close(data)
        ours, theirs = (srgm.fit(model, sampler=own, **_QUIET) for own in ("batched", "nuts"))
        gaps = []
        for key, draws in ours.idata["posterior"].data_vars.items():
            own, other = (
                x.values.reshape(4000, -1) for x in (draws, theirs.idata["posterior"][key])
            )
            for share in (0.05, 0.5, 0.95):
                gaps += list(np.mean(own < np.quantile(other, share, axis=0), axis=0) - share)
        rows[name] = {
            "Quantiles": len(gaps),
            "Largest gap in probability": np.abs(gaps).max().round(3),
            "Divergences": theirs.diagnostics.divergences,
            "Both converged": ours.diagnostics.converged and theirs.diagnostics.converged,
        }
    print(pd.DataFrame(rows).T.to_markdown())
    return all(row["Largest gap in probability"] < 0.06 for row in rows.values())


def speed() -> bool:
    def ask(study: srgm.Comparison, seed: int) -> None:
        backlog = srgm.forecast_backlog(study, seed=seed)
        backlog.open_bugs(91), backlog.closed_bugs(91), backlog.table(91)

    def seconds(work, *arguments, **options):
        start = time.process_time()
        return work(*arguments, **options), time.process_time() - start

    rows = {}
    ask(srgm.compare(tracker(300), **_QUIET), 0)  # compiles
    for bugs in (1000, 10_000, 100_000):
        study, comparing = seconds(srgm.compare, tracker(bugs), **_QUIET)
        forecasting = seconds(ask, study, 1)[1]
        target = srgm.ShipTarget(open={"Blocker": 0, "Major": 10})
        shipping = seconds(srgm.ship_date, study, target)[1]
        tracemalloc.start()
        ask(study, 2)
        rows[f"{bugs:,}"] = {
            "Open": study.data.n_open,
            "Comparison (s)": comparing,
            "Backlog at 13 weeks (s)": forecasting,
            "Ratio": forecasting / comparing,
            "Ship date (s)": shipping,
            "Peak MB": tracemalloc.get_traced_memory()[1] / 1e6,
        }
        tracemalloc.stop()
    print(pd.DataFrame(rows).T.round(2).to_markdown())
    return rows["10,000"]["Ratio"] <= 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["sbc", "nuts", "speed"])
    parser.add_argument("--replicates", type=int, default=200)
    options = parser.parse_args()
    warnings.simplefilter("ignore", srgm.DoubtfulResultWarning)
    runs = {"sbc": lambda: sbc(options.replicates), "nuts": nuts, "speed": speed}
    sys.exit(not runs[options.what]())


if __name__ == "__main__":
    main()
