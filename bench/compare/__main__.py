"""Measures cfn beside XGBoost, LightGBM and CatBoost, and prints the tables of docs/benchmarks.md.

FOLDER holds NAME.train.csv and NAME.test.csv for each table, with the target last. Run it with a Python that has the
peers:

    micromamba create -p PEERS -c conda-forge lightgbm catboost 'py-xgboost=*=cpu*' pandas pyarrow
    PEERS/bin/python bench/compare FOLDER
"""
import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Collection
from contextlib import closing
from pathlib import Path

import accuracy
import defaults
import losses
import speed
from bench import Bench
from peers import PEERS, Failure, Peers

PARTS: dict[str, Callable[[Bench], None]] = {
    "tables": accuracy.tables, "intervals": accuracy.intervals, "efforts": accuracy.efforts, "seeds": accuracy.seeds,
    "short": accuracy.short_fits, "tune": accuracy.tune, "losses": losses.compare,
    "defaults": defaults.race, "race": speed.race, "scaling": speed.scaling,
}
INVENT_THEIR_ROWS = {"race", "scaling"}


def some_of(known: Collection[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = text.split(",")
        if unknown := [name for name in names if name not in known]:
            raise argparse.ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(known)}")
        return names
    return parse


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not positive")
    return int(text)


def arguments() -> argparse.Namespace:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cfnlearn" / "compare.json"
    parser = argparse.ArgumentParser("compare", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("folder", metavar="FOLDER", type=Path, nargs="?", help="race and scaling need none")
    add("--only", type=some_of(PARTS), default=list(PARTS), metavar="PARTS", help="default: " + ",".join(PARTS))
    add("--tables", metavar="NAMES", help="such as airfoil,concrete (default: all)")
    add("--timed", type=some_of(PEERS), default=["LightGBM", "CatBoost"], metavar="PEERS",
        help="the peers to time on the tables (default: LightGBM,CatBoost)")
    add("--threads", type=positive, default=2, help="for every contestant (default: 2)")
    add("--repeats", type=positive, default=3, help="the races and scaling take the best of so many times (default: 3)")
    add("--tune-rows", type=positive, default=10_000, help="tune skips larger tables (default: 10000)")
    add("--shrink", type=positive, default=1, help="divide the rows of invented tables by this, for a trial")
    add("--cfn", type=Path, help="the command to measure (default: build this clone's)")
    add("--cache", type=Path, default=cache, help="the peers' settings and errors (default: %(default)s)")
    args = parser.parse_args()
    found = sorted(p.name.removesuffix(".train.csv") for p in args.folder.glob("*.train.csv")) if args.folder else []
    if not found and set(args.only) - INVENT_THEIR_ROWS:
        parser.error("give a FOLDER that holds NAME.train.csv and NAME.test.csv")
    args.tables = args.tables.split(",") if args.tables else found
    for name in args.tables:
        if name not in found or not (args.folder / f"{name}.test.csv").exists():
            parser.error(f"{args.folder} lacks {name}.train.csv or {name}.test.csv")
    return args


def processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    vectors = ", AVX-512" if "avx512f" in text else ", AVX2" if "avx2" in text else ""
    return (model[1] if model else platform.machine()) + vectors


def run(args: argparse.Namespace, scratch: Path) -> None:
    cfn = args.cfn.resolve() if args.cfn else scratch / "cfn"
    if not args.cfn:
        subprocess.run(["go", "build", "-o", cfn, "./cmd/cfn"], cwd=Path(__file__).resolve().parents[2], check=True)
    with closing(Peers(args.threads, args.cache)) as peers:
        bench = Bench(cfn, peers, args.folder or scratch, scratch, args.tables, args.timed,
                      args.threads, args.repeats, args.tune_rows, args.shrink)
        print(f"{processor()}; {args.threads} threads; {peers.versions}")
        for name in args.only:
            start = time.perf_counter()
            print(f"\n## {name}")
            PARTS[name](bench)
            print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    try:
        with tempfile.TemporaryDirectory(prefix="cfn-compare") as folder:
            run(arguments(), Path(folder))
    except (Failure, OSError, subprocess.CalledProcessError) as failure:
        sys.exit(f"compare: {failure}")
