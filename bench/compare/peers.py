"""Runs the peers in a process of their own, and remembers what does not depend on the clock.

A child's peak memory starts from its parent's, so the process that starts cfn must not hold the peers' tables.
"""
import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

PEERS = ("XGBoost", "LightGBM", "CatBoost")
HERE = Path(__file__).resolve().parent
# Where these are set, OpenBLAS does not choose its best kernels for the CPU.
HANDICAPS = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")


class Failure(Exception):
    """A measurement that cannot be made."""


class Peers:
    def __init__(self, threads: int, cache: Path) -> None:
        self.cache = cache
        try:
            self.known: dict[str, Any] = json.loads(cache.read_text()) if cache.exists() else {}
        except ValueError as cause:
            raise Failure(f"the cache {cache} is not JSON: {cause}") from cause
        environment = {name: value for name, value in os.environ.items() if name not in HANDICAPS}
        environment |= {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": str(threads)}
        self.process = subprocess.Popen([sys.executable, "-B", HERE / "jobs.py"], env=environment, text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.versions: str = self.run("versions")

    def run(self, job: str, *args: Any) -> Any:
        """Does a job of jobs.py now, and remembers nothing."""
        assert self.process.stdin and self.process.stdout
        print(json.dumps([job, *args], default=str), file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        if not answer:
            raise Failure(f"the peers failed in {job}; --help says how to install them")
        return json.loads(answer)

    def refresh(self, job: str, *args: Any) -> Any:
        """Does a job now. It remembers the answer without its times, as a ratio needs both from one run."""
        answer = self.run(job, *args)
        self.known[self.key(job, args)] = {name: value for name, value in answer.items() if "seconds" not in name}
        self.cache.parent.mkdir(parents=True, exist_ok=True)
        draft = self.cache.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(self.known, indent=1))
        draft.replace(self.cache)
        return answer

    def remembered(self, job: str, *args: Any) -> Any:
        return self.known.get(self.key(job, args))

    def recall(self, job: str, *args: Any) -> Any:
        return self.remembered(job, *args) or self.refresh(job, *args)

    def key(self, job: str, args: tuple[Any, ...]) -> str:
        """Changes with the files' contents, the peers' versions and the code that sets them up."""
        digest = hashlib.sha256(self.versions.encode())
        for part in (HERE / "jobs.py", HERE / "boosters.py", HERE / "features.py", *args):
            if isinstance(part, Path):
                with part.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
        words = [part.name if isinstance(part, Path) else str(part) for part in args]
        return " ".join([job, *words, digest.hexdigest()[:16]])

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
