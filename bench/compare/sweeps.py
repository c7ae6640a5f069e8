"""Measures what a sweep gains and costs: its three picks, and its speed beside GridSearchCV over LightGBM.

    python3 bench/compare/sweeps.py CFN FOLDER [--parts picks,speed] [--tables a,b] [--most-rows 10000] [--threads 2]

FOLDER has NAME.train.csv and NAME.test.csv for each table, with the target last. The speed part needs pandas,
scikit-learn and LightGBM, and a quiet machine.
"""
import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

from markdown import heading, row

GRID = "-n auto -w 0.5,1.5,4 -r 100,200,400 --rate 0.06,0.12,0.24"
PEER_GRID = {"num_leaves": [12, 48, 192], "learning_rate": [0.03, 0.1, 0.3], "n_estimators": [100, 300, 1000]}
FOLDS = 5


@dataclass(frozen=True)
class Outcome:
    rmse: float
    seconds: float
    size: int = 0


@dataclass(frozen=True)
class Table:
    name: str
    train: Path
    test: Path


@dataclass(frozen=True)
class Bench:
    cfn: str
    grid: list[str]
    threads: int
    scratch: Path

    def run(self, table: Table, command: str, *flags: str) -> Outcome:
        model, start = self.scratch / "model.cfn", time.perf_counter()
        self.call(command, str(table.train), "-o", str(model), "--workers", str(self.threads), *flags)
        seconds = time.perf_counter() - start
        scores = json.loads(self.call("eval", str(model), str(table.test), "--json"))
        return Outcome(scores["rmse"], seconds, model.stat().st_size)

    def tune(self, table: Table, *flags: str) -> Outcome:
        return self.run(table, "tune", *self.grid, "--folds", str(FOLDS), *flags)

    def call(self, *arguments: str) -> str:
        done = subprocess.run([self.cfn, *arguments], capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(done.stderr)
        return done.stdout


def summarise(columns: list[list[float]], blanks: int = 0) -> None:
    row("**geometric mean**", *[""] * blanks, *(f"{geometric_mean(column):.3f}" for column in columns))
    row("**median**", *[""] * blanks, *(f"{median(column):.3f}" for column in columns))


def picks(bench: Bench, tables: list[Table]) -> None:
    """One journal lets the three picks share a search. The ensemble goes first, as it needs the most from it."""
    heading("Table", "Best ÷ plain fit: RMSE", "Ensemble ÷ best: RMSE", "Smallest ÷ plain fit: RMSE", "and size")
    ratios = []
    for table in tables:
        journal = str(bench.scratch / f"{table.name}.jsonl")
        ensemble, best, smallest = (
            bench.tune(table, "--journal", journal, "--pick", pick) for pick in ("ensemble", "best", "smallest"))
        plain = bench.run(table, "fit")
        ratios.append([
            best.rmse / plain.rmse, ensemble.rmse / best.rmse, smallest.rmse / plain.rmse, smallest.size / plain.size])
        row(table.name, *(f"{ratio:.3f}" for ratio in ratios[-1]))
    summarise([list(column) for column in zip(*ratios)])


def search_lightgbm(table: Table, threads: int) -> Outcome:
    """Fits run side by side on one thread each, which is the peer's quickest way. Reading is off its clock."""
    import lightgbm
    from features import read
    from sklearn.model_selection import GridSearchCV, KFold

    train, test = read(str(table.train), str(table.test))
    search = GridSearchCV(
        lightgbm.LGBMRegressor(n_jobs=1, verbose=-1), PEER_GRID, scoring="neg_root_mean_squared_error",
        cv=KFold(FOLDS, shuffle=True, random_state=0), n_jobs=threads)
    start = time.perf_counter()
    search.fit(train.x, train.y)
    seconds = time.perf_counter() - start
    return Outcome(float(((search.predict(test.x) - test.y) ** 2).mean() ** 0.5), seconds)


def speed(bench: Bench, tables: list[Table]) -> None:
    heading("Table", "Ours, s", "GridSearchCV, s", "Times as fast", "RMSE ÷ theirs")
    speeds, errors = [], []
    for table in tables:
        ours, theirs = bench.tune(table), search_lightgbm(table, bench.threads)
        speeds.append(theirs.seconds / ours.seconds)
        errors.append(ours.rmse / theirs.rmse)
        row(table.name, f"{ours.seconds:.1f}", f"{theirs.seconds:.1f}", f"{speeds[-1]:.1f}", f"{errors[-1]:.3f}")
    summarise([speeds, errors], blanks=2)


def find_tables(folder: Path, names: list[str], most_rows: int) -> list[Table]:
    names = names or sorted(path.name.removesuffix(".train.csv") for path in folder.glob("*.train.csv"))
    tables = [Table(name, folder / f"{name}.train.csv", folder / f"{name}.test.csv") for name in names]
    return [table for table in tables if len(table.train.read_bytes().splitlines()) - 1 <= most_rows]


def main() -> None:
    parts = {"picks": picks, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cfn", help="the cfn command")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", default=",".join(parts))
    parser.add_argument("--tables", default="", help="all in the folder unless named")
    parser.add_argument("--most-rows", type=int, default=10_000, help="skip the tables with more training rows")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--grid", default=GRID, help="the flags of our 27 points")
    given = parser.parse_args()
    tables = find_tables(given.folder, [name for name in given.tables.split(",") if name], given.most_rows)
    if not tables or not set(given.parts.split(",")) <= set(parts):
        parser.error(f"it needs at least one table, and parts among {', '.join(parts)}")
    with tempfile.TemporaryDirectory() as scratch:
        for part in given.parts.split(","):
            parts[part](Bench(given.cfn, given.grid.split(), given.threads, Path(scratch)), tables)


if __name__ == "__main__":
    main()
