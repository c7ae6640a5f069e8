"""Prepares a table for the peers, as a careful user would."""
from dataclasses import dataclass
from typing import Any

import pandas as pd

DATE, MEASURE = r"\d{1,4}[-/]\d{1,2}[-/]\d{1,4}", r"^([\d.]+) [A-Za-z/]+$"


@dataclass(frozen=True)
class Rows:
    x: Any
    y: Any
    exposure: Any

    def where(self, chosen: Any) -> "Rows":
        return Rows(self.x[chosen], self.y[chosen], self.exposure[chosen])


def expand(column: Any) -> list[Any]:
    """A date becomes its day, month and weekday, a measure its number, and other text a category."""
    if pd.api.types.is_numeric_dtype(column):
        return [column]
    text = column.dropna().astype(str)
    if text.str.fullmatch(DATE).all():
        when = pd.to_datetime(column, dayfirst=not text.iloc[0][:4].isdigit())
        return [(when - when.min()).dt.days, when.dt.month, when.dt.weekday]
    if text.str.extract(MEASURE)[0].notna().mean() > 0.99:
        return [pd.to_numeric(column.str.split(n=1).str[0], errors="coerce")]
    return [column.fillna("").astype(str).astype("category")]


def expand_all(frame: Any) -> Any:
    columns = [part for name in frame for part in expand(frame[name])]
    return pd.concat(columns, axis=1, keys=[f"x{j}" for j in range(len(columns))]).reset_index(drop=True)


def read_one(path: str) -> Rows:
    frame = pd.read_csv(path)
    y = frame.pop(frame.columns[-1]).to_numpy(float)
    return Rows(expand_all(frame), y, pd.Series(1.0, frame.index).to_numpy())


def read(train: str, test: str, exposure: str = "") -> tuple[Rows, Rows]:
    """Reads both files together, so that they code their categories alike."""
    both = pd.concat([pd.read_csv(train), pd.read_csv(test)], keys=["train", "test"])
    y = both.pop(both.columns[-1]).to_numpy(float)
    exposures = both.pop(exposure) if exposure else pd.Series(1.0, both.index)
    rows = Rows(expand_all(both), y, exposures.to_numpy(float))
    trains, exposed = both.index.get_level_values(0) == "train", rows.exposure > 0
    return rows.where(trains & exposed), rows.where(~trains & exposed)


def read_fast(path: str) -> Rows:
    """The quickest way to a clean file's rows, for a peer that is on the clock."""
    x = pd.read_csv(path, engine="pyarrow")
    y = x.pop(x.columns[-1]).to_numpy()
    for name in x.select_dtypes(exclude="number"):
        x[name] = x[name].astype("category")
    return Rows(x, y, pd.Series(1.0, x.index).to_numpy())
