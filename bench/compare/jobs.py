"""The peers' process. It answers each line of JSON, a job's name and arguments, with another."""
import json
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import features
from boosters import BOOSTERS, POWERS, Booster, Goal, untuned_lightgbm, versions
from features import Rows
from invented import invent

MOST_TUNED_TREES, VALID_SHARE = 2000, 0.15
RACE_TREES = range(5, 301, 5)


def mean_loss(goal: Goal, y: Any, predicted: Any) -> float:
    """The RMSE, the MAE, the pinball loss or the deviance, as cfn eval has them."""
    miss = y - predicted
    match goal.loss:
        case "squared":
            return float(np.sqrt(np.mean(miss * miss)))
        case "absolute":
            losses = np.abs(miss)
        case "quantiles":
            losses = miss * (goal.level - (miss < 0))
        case "poisson":
            losses = 2 * (y * np.log(np.where(y > 0, y / predicted, 1)) - miss)
        case "gamma":
            losses = 2 * (miss / predicted - np.log(y / predicted))
        case _:
            a, b = 1 - POWERS[goal.loss], 2 - POWERS[goal.loss]
            losses = 2 * (y ** b / (a * b) - y * predicted ** a / a + predicted ** b / b)
    return float(np.mean(losses))


def error(booster: Booster, model: Any, trees: int, rows: Rows, goal: Goal = Goal()) -> float:
    return mean_loss(goal, rows.y, rows.exposure * booster.predict(model, rows.x, trees))


def search(booster: Booster, rows: Rows, goal: Goal) -> tuple[int, int]:
    """Chooses the size and the number of trees on some of the training rows. Zeros stand for the defaults."""
    held = np.random.default_rng(0).random(len(rows.y)) < VALID_SHARE
    fitted, valid = rows.where(~held), rows.where(held)
    outcomes = []
    for size in booster.sizes:
        model = booster.careful(fitted, goal, size, MOST_TUNED_TREES, valid)
        trees = booster.trees(model)
        outcomes.append((error(booster, model, trees, valid, goal), size, trees))
    return min(outcomes, default=(0, 0, 0))[1:]


def tune(peer: str, train: str, test: str, loss: str = "squared", level: float = 0,
         exposure: str = "") -> dict[str, float]:
    booster, goal, (rows, tested) = BOOSTERS[peer], Goal(loss, level), features.read(train, test, exposure)
    start = perf_counter()
    size, trees = search(booster, rows, goal)
    searched = perf_counter()
    model = booster.careful(rows, goal, size, trees)
    end = perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        booster.save(model, Path(folder, "model"))
        megabytes = Path(folder, "model").stat().st_size / 1e6
    return {"size": size, "trees": trees, "error": error(booster, model, trees, tested, goal), "megabytes": megabytes,
            "seconds": end - start, "last_fit_seconds": end - searched}


def refit(peer: str, train: str, test: str, loss: str, level: float, size: int, trees: int) -> float:
    rows, _ = features.read(train, test)
    start = perf_counter()
    BOOSTERS[peer].careful(rows, Goal(loss, level), size, trees)
    return perf_counter() - start


def set_mark(train: str, test: str, setter: str | None) -> dict[str, Any]:
    """The setter's error with all its trees, and the fewest trees with which each peer matches it."""
    rows, tested = features.read(train, test)
    models, seconds = {}, {}
    for peer, booster in BOOSTERS.items():
        start = perf_counter()
        models[peer] = booster.brisk(rows, RACE_TREES[-1])
        seconds[peer] = perf_counter() - start
    setter = setter or min(seconds, key=lambda peer: seconds[peer])
    mark = error(BOOSTERS[setter], models[setter], RACE_TREES[-1], tested)
    needed = {peer: next((trees for trees in RACE_TREES if error(booster, models[peer], trees, tested) <= mark), 0)
              for peer, booster in BOOSTERS.items()}
    return {"setter": setter, "mark": mark, "trees": {peer: trees for peer, trees in needed.items() if trees}}


def time_from_file(peer: str, train: str, trees: int, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = perf_counter()
        BOOSTERS[peer].brisk(features.read_fast(train), trees)
        times.append(perf_counter() - start)
    return min(times)


def untuned(train: str, test: str, repeats: int) -> dict[str, float]:
    """The test error of LightGBM's defaults, and their least time from the file."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        untuned_lightgbm(features.read_one(train))
        times.append(perf_counter() - start)
    rows, tested = features.read(train, test)
    return {"seconds": min(times), "error": mean_loss(Goal(), tested.y, untuned_lightgbm(rows).predict(tested.x))}


JOBS: dict[str, Callable[..., Any]] = {
    "versions": versions, "invent": invent, "tune": tune, "refit": refit, "set_mark": set_mark,
    "time_from_file": time_from_file, "untuned": untuned,
}

if __name__ == "__main__":
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what a peer prints must not pass for an answer
    for line in sys.stdin:
        name, *args = json.loads(line)
        print(json.dumps(JOBS[name](*args)), file=answers, flush=True)
