"""Large tables with a known function. Training rows have noise of deviation 1, and test rows have none."""
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

TEST_ROWS = 20_000
Shape = Callable[[np.random.Generator, int], tuple[Any, Any]]


def friedman_of(x: Any) -> Any:
    a, b, c, d, e = x.T[:5]
    return 10 * np.sin(np.pi * a * b) + 20 * np.square(c - 0.5) + 10 * d + 5 * e


def friedman(random: np.random.Generator, rows: int) -> tuple[Any, Any]:
    x = random.uniform(size=(rows, 10))
    return pd.DataFrame(x), friedman_of(x)


def wide(random: np.random.Generator, rows: int) -> tuple[Any, Any]:
    """Columns share 20 hidden factors. Five act as in Friedman's function, and twenty have a slope."""
    x = 0.7 * random.uniform(size=(rows, 200)) + 0.3 * np.tile(random.uniform(size=(rows, 20)), 10)
    return pd.DataFrame(x), friedman_of(x[:, 3::41]) + x[:, 5::9][:, :20] @ np.linspace(-3, 3, 20)


def levels(random: np.random.Generator, rows: int) -> tuple[Any, Any]:
    """Three text columns, whose levels are far from equally common. Each level shifts the target, or tilts it."""
    x = random.uniform(size=(rows, 5))
    frame, truth = pd.DataFrame(x), friedman_of(x)
    for name, count, scale in (("item", 5000, 2), ("shop", 300, 2), ("region", 20, 4 * x[:, 3])):
        codes = (count * random.uniform(size=rows) ** 2).astype(int)
        frame[name] = np.char.add(name + "_", codes.astype(str))
        truth = truth + scale * random.normal(size=count)[codes]
    return frame, truth


SHAPES: dict[str, Shape] = {"friedman": friedman, "wide": wide, "levels": levels}


def invent(shape: str, rows: int, train: str, test: str) -> None:
    random, tested = np.random.default_rng(1), min(rows, TEST_ROWS)
    frame, truth = SHAPES[shape](random, rows + tested)
    frame = frame.add_prefix("x").assign(y=truth + np.pad(random.normal(size=rows), (0, tested))).round(6)
    frame[:rows].to_csv(train, index=False)
    frame[rows:].to_csv(test, index=False)
