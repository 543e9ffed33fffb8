"""The decisions' numbers, as plain data."""

from dataclasses import asdict

import numpy as np

from bayes_srgm.decisions.extrapolation import is_supported
from bayes_srgm.decisions.release.optimum import ReleasePlan, cost_model_of
from bayes_srgm.decisions.shipping import ShipDate, find_ship_date
from bayes_srgm.decisions.warranty.optimum import WarrantyOffer, costs_of
from bayes_srgm.decisions.warranty.reserve import WarrantyReserve, field_behind
from bayes_srgm.prediction.predictive import Predictive
from bayes_srgm.records.failures import Record
from bayes_srgm.reporting.findings import Findings, date_of, interval


def of_ship(predictive: Predictive, ship: ShipDate, level: float, is_default: bool) -> Findings:
    waits = interval(ship.wait, level)
    limits = ("lower", "median", "upper")
    return {
        "target": asdict(ship.target),
        "target_is_default": is_default,
        "met": ship.met,
        "chance_now": ship.chance_now,
        "reliability_now": ship.reliability_now,
        "time": ship.time,
        "date": ship.date,
        "further_testing": ship.time - predictive.now,
        "supported": ship.supported,
        "wait": waits,
        "dates": {key: _supported_date(predictive, predictive.now + waits[key]) for key in limits},
        "reach": _of_reach(predictive) | {"chance": np.mean(ship.wait.values < predictive.reach)},
        "notes": [
            doubt.text
            for doubt in find_ship_date(predictive, ship.target).doubts
            if doubt.code == "no_ceiling"
        ],
    }


def _supported_date(predictive: Predictive, time: float) -> str | None:
    return date_of(predictive.data, time) if is_supported(predictive, time) else None


def _of_reach(predictive: Predictive) -> Findings:
    time = predictive.now + predictive.reach
    return {
        "time": time,
        "date": _supported_date(predictive, time),
        "further_testing": predictive.reach,
    }


def of_plan(plan: ReleasePlan, level: float) -> Findings:
    cost_model = cost_model_of(plan)
    predictive = cost_model.predictive
    return {
        "costs": asdict(cost_model.costs),
        "life": cost_model.life,
        "time": plan.time,
        "date": plan.date,
        "further_testing": max(plan.time - predictive.now, 0.0),
        "supported": is_supported(predictive, plan.time),
        "reach": _of_reach(predictive),
        "expected_cost": plan.expected_cost,
        "cost": interval(plan.cost, level),
        "best_time": interval(plan.best_time, level),
        "near_best": plan.near_best,
        "near_best_dates": [_supported_date(predictive, time) for time in plan.near_best],
        "probability_now": plan.probability_now,
        "weight_left_out": cost_model.weight_left_out,
    }


def of_offer(offer: WarrantyOffer, level: float) -> Findings:
    tails = offer.risk()["tail_mean"]
    return {
        "terms": asdict(costs_of(offer).terms),
        "period": offer.period,
        "expected_maker_cost": offer.expected_maker_cost,
        "expected_user_cost": offer.expected_user_cost,
        "maker_cost": interval(offer.maker_cost, level) | {"tail_mean": tails["maker"]},
        "user_cost": interval(offer.user_cost, level) | {"tail_mean": tails["user"]},
    }


def of_reserve(
    reserve: WarrantyReserve, data: Record, level: float, remaining: Findings | None
) -> Findings:
    in_field, repairs = field_behind(reserve), interval(reserve.repairs, level)
    if remaining and in_field.data == data:
        # There are no more repairs than faults, but two sets of draws can cross by chance.
        repairs = {key: min(count, remaining[key]) for key, count in repairs.items()}
    return {
        "repair_cost": reserve.repair_cost,
        "period": reserve.period,
        "release_time": in_field.release,
        "release_date": None
        if in_field.release is None
        else date_of(in_field.data, in_field.release),
        "time_factor": in_field.time_factor,
        "expected_cost": reserve.expected_cost,
        "repairs": repairs,
        "cost": {key: reserve.repair_cost * count for key, count in repairs.items()},
    }
