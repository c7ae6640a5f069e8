"""What the parts share: the settings of a run, and its fits."""
import csv
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

from peers import Failure, Peers


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_megabytes: float


@dataclass(frozen=True)
class Fit:
    seconds: float
    megabytes: float
    scores: dict[str, float]

    @property
    def rmse(self) -> float:
        return self.scores["rmse"]


@dataclass
class Bench:
    cfn: Path
    peers: Peers
    folder: Path
    scratch: Path
    tables: list[str]
    timed: list[str]
    threads: int
    repeats: int
    tune_rows: int
    shrink: int
    fits: dict[tuple[str, ...], Fit] = field(default_factory=dict)

    @property
    def model(self) -> Path:
        return self.scratch / "model.cfn"

    def files(self, table: str) -> tuple[Path, Path]:
        return self.folder / f"{table}.train.csv", self.folder / f"{table}.test.csv"

    def rows(self, table: str) -> int:
        with self.files(table)[0].open(newline="", encoding="utf-8", errors="replace") as file:
            return sum(1 for _ in csv.reader(file)) - 1

    def listed(self, name: str) -> list[dict[str, str]]:
        """The rows about the chosen tables in one of the folder's optional files."""
        if not (self.folder / name).exists():
            return []
        with (self.folder / name).open(newline="", encoding="utf-8") as file:
            reader = csv.DictReader(file)
            if "set" not in (reader.fieldnames or []):
                raise Failure(f"{self.folder / name} has no column named set")
            return [row for row in reader if row["set"] in self.tables]

    def train(self, path: Path, *flags: str, command: str = "fit", workers: int = 0) -> Cost:
        """Costs the whole command: reading the file, fitting, and saving the model."""
        words = [str(self.cfn), command, str(path), "-o", str(self.model), "--workers", str(workers or self.threads)]
        start = time.perf_counter()
        with subprocess.Popen([*words, *flags], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as child:
            assert child.stderr
            said = child.stderr.read()
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
        if status:
            raise Failure(f"cfn {command} {path} {' '.join(flags)}: {said}")
        return Cost(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))

    def score(self, path: Path, *flags: str) -> dict[str, float]:
        """Scores the last model."""
        words = [str(self.cfn), "eval", str(self.model), str(path), "--json", "--workers", str(self.threads), *flags]
        done = subprocess.run(words, capture_output=True, text=True)
        if done.returncode:
            raise Failure(f"cfn eval {path}: {done.stderr}")
        return dict(json.loads(done.stdout))

    def fit(self, table: str, *flags: str, command: str = "fit") -> Fit:
        """Fits a table and scores its test rows, once in a run."""
        key = (command, table, *flags)
        if key not in self.fits:
            train, test = self.files(table)
            seconds = self.train(train, *flags, command=command).seconds
            scores = self.score(test) if flags else self.score(test, "--interval", "0.9")
            self.fits[key] = Fit(seconds, self.model.stat().st_size / 1e6, scores)
        return self.fits[key]
