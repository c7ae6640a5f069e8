"""The Python side of bench/others. Each job prints one JSON object of numbers.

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


JOBS: dict[str, Callable[..., Figures]] = {"nearest": nearest, "elm": elm}

if __name__ == "__main__":
    print(json.dumps(JOBS[sys.argv[1]](int(sys.argv[2]), *sys.argv[3:])))
