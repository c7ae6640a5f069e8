"""Tunes LightGBM on every table, and saves the model and encoded test rows with their predictions, for bench/serve.

Usage: export.py TABLES PEERS
A table that PEERS already holds is skipped.
"""
import json
import sys
from pathlib import Path
from typing import Any

import lightgbm
import numpy as np
import pandas as pd

MOST_ROWS = 1024  # mostRows in main.go


def encoded(name: str, column: pd.Series) -> dict[str, pd.Series]:
    """A date as three numbers, a quantity without its unit, and other text as a category."""
    if pd.api.types.is_numeric_dtype(column):
        return {name: column}
    text = column.dropna().astype(str)
    if text.str.fullmatch(r"\d+([-/]\d+){2}").all():
        when = pd.to_datetime(column, dayfirst=not text.str.match(r"\d{4}").all())
        return {name: (when - when.min()).dt.days, name + "_month": when.dt.month, name + "_weekday": when.dt.weekday}
    if text.str.fullmatch(r"[\d.]+ [A-Za-z/]+").mean() > 0.99:
        return {name: pd.to_numeric(column.str.split().str[0], errors="coerce")}
    return {name: pd.Series(pd.factorize(column, sort=True, use_na_sentinel=False)[0], dtype="category")}


def tuned(x: pd.DataFrame, y: pd.Series) -> Any:
    """Picks the size and the number of trees on 15% of the rows, then refits on all."""
    held = np.random.default_rng(0).random(len(y)) < 0.15
    outcomes = []
    for leaves in (12, 48, 192):
        settings = {"num_leaves": leaves, "learning_rate": 0.05, "bagging_fraction": 0.8, "bagging_freq": 1,
                    "feature_fraction": 0.8 if x.shape[1] > 3 else 1.0, "min_data_in_leaf": 10,
                    "num_threads": 1, "verbose": -1}
        trial = lightgbm.train(settings, lightgbm.Dataset(x[~held], y[~held]), 2000,
                               valid_sets=[lightgbm.Dataset(x[held], y[held])],
                               callbacks=[lightgbm.early_stopping(40, verbose=False)])
        outcomes.append((trial.best_score["valid_0"]["l2"], trial.best_iteration, settings))
    _, trees, settings = min(outcomes, key=lambda outcome: float(outcome[0]))
    return lightgbm.train(settings, lightgbm.Dataset(x, y), trees)


def export(tables: Path, peers: Path, name: str) -> None:
    train, test = (pd.read_csv(tables / f"{name}.{part}.csv") for part in ("train", "test"))
    both = pd.concat([train, test], ignore_index=True)
    y = both.pop(both.columns[-1]).astype(float)
    columns = [encoded(f"x{j}", both[label]) for j, label in enumerate(both)]
    x = pd.DataFrame({key: values for column in columns for key, values in column.items()})
    model = tuned(x[:len(train)], y[:len(train)])
    model.save_model(peers / f"{name}.lightgbm.txt")
    timed = x[len(train):][:MOST_ROWS]
    rows = [[None if np.isnan(cell) else cell for cell in row] for row in timed.astype(float).to_numpy().tolist()]
    (peers / f"{name}.rows.json").write_text(json.dumps({"rows": rows, "predictions": model.predict(timed).tolist()}))


def main(tables: Path, peers: Path) -> None:
    peers.mkdir(parents=True, exist_ok=True)
    for path in sorted(tables.glob("*.train.csv")):
        name = path.name.removesuffix(".train.csv")
        if not (peers / f"{name}.rows.json").exists():
            export(tables, peers, name)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
