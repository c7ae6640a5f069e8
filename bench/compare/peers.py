"""The Python side of bench/compare. Each job prints one JSON object of numbers.

Usage: peers.py JOB THREADS ARGUMENT...
"""
import json
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]
Figures = dict[str, float]
T = TypeVar("T")


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The result of some work, and its median time in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return result, float(np.median(seconds))


def error(predicted: Array, actual: Array) -> float:
    return float(np.linalg.norm(predicted - actual) / np.sqrt(actual.size))


def read_matrix(path: str, columns: str) -> Array:
    return np.fromfile(path, "<f8").reshape(-1, int(columns))


def read_sets(train_path: str, test_path: str) -> list[Array]:
    """Features and targets of both files, with text one-hot and gaps at the training median."""
    import pandas as pd

    train, test = pd.read_csv(train_path), pd.read_csv(test_path)
    both = pd.concat([train, test], ignore_index=True)
    target = both.pop(both.columns[-1]).to_numpy(float)
    encoded = pd.get_dummies(both).astype(float)
    features = encoded.fillna(encoded.head(len(train)).median()).to_numpy()
    return [*np.split(features, [len(train)]), *np.split(target, [len(train)])]


def tune_xgboost(x: Array, y: Array, threads: int) -> Any:
    """Picks the depth and the number of trees on 15% of the rows, then refits on all."""
    from xgboost import XGBRegressor

    def booster(depth: int, trees: int, patience: int | None) -> Any:
        return XGBRegressor(max_depth=depth, n_estimators=trees, early_stopping_rounds=patience, learning_rate=0.05,
                            subsample=0.8, colsample_bytree=1.0 if x.shape[1] <= 3 else 0.8,
                            tree_method="hist", n_jobs=threads)

    fitted = np.random.default_rng(0).random(y.size) >= 0.15
    outcomes = []
    for depth in (4, 6, 9):
        trial = booster(depth, 2000, 40)
        trial.fit(x[fitted], y[fitted], eval_set=[(x[~fitted], y[~fitted])], verbose=False)
        outcomes.append((trial.best_score, depth, trial.best_iteration + 1))
    _, depth, trees = min(outcomes)
    return booster(depth, trees, None).fit(x, y)


def table(threads: int, train_path: str, test_path: str) -> Figures:
    from sklearn.ensemble import HistGradientBoostingRegressor
    from sklearn.linear_model import Ridge
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    x, x_test, y, y_test = read_sets(train_path, test_path)
    fits: dict[str, Callable[[], Any]] = {
        "xgboost": lambda: tune_xgboost(x, y, threads),
        "boosting": lambda: HistGradientBoostingRegressor(random_state=0).fit(x, y),
        "ridge": lambda: make_pipeline(StandardScaler(), Ridge()).fit(x, y),
    }
    figures = {}
    for name, fit in fits.items():
        model, figures[name + "_seconds"] = timed(fit)
        figures[name] = error(model.predict(x_test), y_test)
    return figures


def large(threads: int, train_path: str, test_path: str, columns: str) -> Figures:
    from xgboost import XGBRegressor

    train, test = read_matrix(train_path, columns), read_matrix(test_path, columns)
    x, x_test = (np.ascontiguousarray(rows[:, :-1], np.float32) for rows in (train, test))
    model = XGBRegressor(n_estimators=300, max_depth=6, learning_rate=0.1, tree_method="hist", n_jobs=threads)
    _, fit_seconds = timed(lambda: model.fit(x, train[:, -1]))
    predicted, predict_seconds = timed(lambda: model.predict(x_test), 3)
    return {"rmse": error(predicted, test[:, -1]), "fit": fit_seconds, "predict": predict_seconds}


def nearest(threads: int, rows_path: str, centres_path: str, columns: str) -> Figures:
    import faiss

    faiss.omp_set_num_threads(threads)
    rows, centres = (read_matrix(path, columns).astype(np.float32) for path in (rows_path, centres_path))
    index = faiss.IndexFlatL2(int(columns))
    index.add(centres)
    squares, seconds = timed(lambda: np.asarray(index.search(rows, 1)[0]), 3)
    return {"seconds": seconds, "mean_square": float(squares.mean(dtype=np.float64))}


def elm(_: int, train_path: str, test_path: str, columns: str) -> Figures:
    """An extreme learning machine of 256 logistic units, solved by its normal equations."""
    train, test = read_matrix(train_path, columns), read_matrix(test_path, columns)
    random = np.random.default_rng(0)
    weights, biases = random.normal(size=(train.shape[1] - 1, 256)), random.normal(size=256)

    def hidden(rows: Array) -> Array:
        outputs: Array = 1 / (1 + np.exp(-(rows[:, :-1] @ weights + biases)))
        return outputs

    def fit() -> Array:
        outputs = hidden(train)
        solved: Array = np.linalg.solve(outputs.T @ outputs + 1e-6 * np.eye(256), outputs.T @ train[:, -1])
        return solved

    solution, seconds = timed(fit, 3)
    return {"seconds": seconds, "rmse": error(hidden(test) @ solution, test[:, -1])}


JOBS: dict[str, Callable[..., Figures]] = {"table": table, "large": large, "nearest": nearest, "elm": elm}

if __name__ == "__main__":
    print(json.dumps(JOBS[sys.argv[1]](int(sys.argv[2]), *sys.argv[3:])))
