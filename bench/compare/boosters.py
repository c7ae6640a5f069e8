"""XGBoost, LightGBM and CatBoost behind one interface."""
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import catboost
import lightgbm
import xgboost

from features import Rows

THREADS = int(os.environ.get("OMP_NUM_THREADS", "1"))
TUNED_RATE, ROW_SHARE, PATIENCE = 0.05, 0.8, 40
# The power of the mean to which each loss takes the variance to be proportional.
POWERS = {"poisson": 1.0, "tweedie": 1.5, "gamma": 2.0}


@dataclass(frozen=True)
class Goal:
    loss: str = "squared"
    level: float = 0


class Booster(Protocol):
    sizes: tuple[int, ...]  # of the trees that a search tries; none for a peer that keeps its defaults

    def careful(self, rows: Rows, goal: Goal, size: int, trees: int, valid: Rows | None = None) -> Any:
        """Fits for accuracy. With validation rows, it stops when they no longer gain."""

    def brisk(self, rows: Rows, trees: int) -> Any:
        """Fits for a race."""

    def trees(self, model: Any) -> int:
        """The number that a stopped model should keep."""

    def predict(self, model: Any, x: Any, trees: int) -> Any: ...

    def save(self, model: Any, path: Path) -> None: ...


def column_share(rows: Rows) -> float:
    return 0.8 if rows.x.shape[1] > 3 else 1


class XGBoost:
    sizes: tuple[int, ...] = (4, 6, 9)

    def careful(self, rows: Rows, goal: Goal, size: int, trees: int, valid: Rows | None = None) -> Any:
        settings = {"max_depth": size, "eta": TUNED_RATE, "subsample": ROW_SHARE, "nthread": THREADS,
                    "colsample_bytree": column_share(rows)}
        data = xgboost.QuantileDMatrix(rows.x, rows.y, enable_categorical=True)
        if not valid:
            return xgboost.train(settings, data, trees)
        watched = xgboost.QuantileDMatrix(valid.x, valid.y, enable_categorical=True, ref=data)
        return xgboost.train(settings, data, trees, evals=[(watched, "valid")], early_stopping_rounds=PATIENCE,
                             verbose_eval=False)

    def brisk(self, rows: Rows, trees: int) -> Any:
        data = xgboost.QuantileDMatrix(rows.x, rows.y, enable_categorical=True)
        return xgboost.train({"max_depth": 6, "eta": 0.1, "nthread": THREADS}, data, trees)

    def trees(self, model: Any) -> int:
        return int(model.best_iteration) + 1

    def predict(self, model: Any, x: Any, trees: int) -> Any:
        return model.inplace_predict(x, iteration_range=(0, trees))

    def save(self, model: Any, path: Path) -> None:
        path.write_bytes(model.save_raw("ubj"))


class LightGBM:
    sizes: tuple[int, ...] = (12, 48, 192)

    def careful(self, rows: Rows, goal: Goal, size: int, trees: int, valid: Rows | None = None) -> Any:
        def dataset(part: Rows) -> Any:
            # A rate with this weight has the deviance of the total with its exposure.
            weights = part.exposure ** (2 - POWERS[goal.loss]) if goal.loss in POWERS else None
            return lightgbm.Dataset(part.x, part.y / part.exposure, weight=weights)

        objective = {"squared": "l2", "absolute": "l1", "quantiles": "quantile"}.get(goal.loss, goal.loss)
        settings: dict[str, object] = {
            "objective": objective, "num_leaves": size, "learning_rate": TUNED_RATE, "min_data_in_leaf": 10,
            "bagging_fraction": ROW_SHARE, "bagging_freq": 1, "feature_fraction": column_share(rows),
            "num_threads": THREADS, "verbosity": -1,
        }
        if goal.level:
            settings["alpha"] = goal.level
        if not valid:
            return lightgbm.train(settings, dataset(rows), trees)
        settings["early_stopping_round"] = PATIENCE
        return lightgbm.train(settings, dataset(rows), trees, [dataset(valid)])

    def brisk(self, rows: Rows, trees: int) -> Any:
        settings = {"num_leaves": 63, "learning_rate": 0.1, "num_threads": THREADS, "verbosity": -1}
        return lightgbm.train(settings, lightgbm.Dataset(rows.x, rows.y), trees)

    def trees(self, model: Any) -> int:
        return int(model.best_iteration)

    def predict(self, model: Any, x: Any, trees: int) -> Any:
        return model.predict(x, num_iteration=trees)

    def save(self, model: Any, path: Path) -> None:
        model.save_model(path)


class CatBoost:
    sizes: tuple[int, ...] = ()

    def careful(self, rows: Rows, goal: Goal, size: int, trees: int, valid: Rows | None = None) -> Any:
        return self.fit(rows)

    def brisk(self, rows: Rows, trees: int) -> Any:
        return self.fit(rows, iterations=trees, learning_rate=0.2)

    def fit(self, rows: Rows, **settings: float) -> Any:
        model = catboost.CatBoostRegressor(thread_count=THREADS, silent=True, allow_writing_files=False, **settings)
        return model.fit(rows.x, rows.y, cat_features=rows.x.select_dtypes("category").columns.tolist())

    def trees(self, model: Any) -> int:
        return int(model.tree_count_)

    def predict(self, model: Any, x: Any, trees: int) -> Any:
        return model.predict(x, ntree_end=trees, thread_count=THREADS)

    def save(self, model: Any, path: Path) -> None:
        model.save_model(str(path))


BOOSTERS: dict[str, Booster] = {"XGBoost": XGBoost(), "LightGBM": LightGBM(), "CatBoost": CatBoost()}


def untuned_lightgbm(rows: Rows) -> Any:
    return lightgbm.train({"num_threads": THREADS, "verbose": -1}, lightgbm.Dataset(rows.x, rows.y))


def versions() -> str:
    return f"XGBoost {xgboost.__version__}, LightGBM {lightgbm.__version__}, CatBoost {catboost.__version__}"
