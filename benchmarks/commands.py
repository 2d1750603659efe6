"""Real commands in new processes, with the CPU time and memory of all the processes that they start."""

import compileall
import shutil
import subprocess
import sys
import time
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

from tests.support.processes import environment
from tests.support.regions import tables

ROOT = Path(__file__).parents[1]

_SAMPLE_S = 0.25


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_seconds: float
    peak_gb: float
    """Resident in all processes at once. Only Linux can count a page that several share just once."""


@dataclass(frozen=True)
class Check:
    what: str
    value: float
    limit: float
    goal: float | None = None

    @property
    def is_met(self) -> bool:
        return self.value <= self.limit

    def __str__(self) -> str:
        goal = "" if self.goal is None else f"; the goal is {self.goal:g}"
        verdict = "met" if self.is_met else "MISSED"
        return f"{self.what}: {self.value:.3g} (at most {self.limit:g}: {verdict}{goal})"


@dataclass(frozen=True)
class Version:
    name: str = "present"
    source: Path = ROOT
    python: Path = Path(sys.executable)

    @classmethod
    def released(cls, given: str, folder: Path) -> "Version":
        """A checkout, with its own .venv if it has one; or a commit, run in this environment."""
        source = Path(given).absolute()
        if not source.is_dir():
            archive, source = folder / "released.zip", folder / "released"
            subprocess.run(["git", "archive", "--output", archive, given], cwd=ROOT, check=True)
            shutil.unpack_archive(archive, source)
        own = source / ".venv/bin/python"
        return cls("released", source, own if own.exists() else Path(sys.executable))

    def compile(self) -> None:
        """As pip does when it installs the packages."""
        for package in ("flows", "tasks", "tsallis_models"):
            compileall.compile_dir(self.source / package, quiet=2)

    def update(self, what: str, region: Path, api_url: str, *more: str) -> Measured:
        """The workspace is named after the region file, and lies beside it."""
        arguments = ["run", region, "--workspace", region.with_suffix(""), *more]
        return self.run(what, arguments, region.parent, PREFECT_API_URL=api_url)

    def run(self, what: str, arguments: Sequence[Path | str], folder: Path, **variables: str) -> Measured:
        scripts = tomllib.loads((self.source / "pyproject.toml").read_text())["project"]["scripts"]
        module, function = scripts["tsallis"].replace("tsallis_water:", "flows.launcher:").split(":")
        command = [self.python, "-P", "-c", f"import sys, {module} as cli; sys.exit(cli.{function}())"]
        env = environment(folder / self.name, PYTHONPATH=self.source, **variables)
        with (folder / "command.log").open("w+") as log:
            measured, status = _watched(
                psutil.Popen([*command, *arguments], env=env, cwd=folder, stdout=log, stderr=log)
            )
            log.seek(0)
            if status:
                sys.exit(f"The command failed ({self.name}, {what}):\n{log.read()[-2000:]}")
        print(
            f"{self.name}, {what}: {measured.cpu_seconds:.1f} s of CPU, "
            f"{measured.seconds:.1f} s by the clock, peak {measured.peak_gb:.2f} GB",
            flush=True,
        )
        return measured


def _watched(process: psutil.Popen) -> tuple[Measured, int]:
    start, cpu_start, peak, most_resident = time.perf_counter(), _cpu_of_children(), 0, 0
    sampled: dict[int, float] = {}
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            sampled |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
            # Telling shared pages apart is slow, so it is done only at a new height.
            if (resident := sum(each.memory_info().rss for each in family)) > most_resident:
                once = sum(each.memory_full_info().pss for each in family) if psutil.LINUX else resident
                peak, most_resident = max(peak, once), resident
        time.sleep(_SAMPLE_S)
    # The system's count misses a process that nobody waited for, and the samples miss its last moment.
    cpu_seconds = max(_cpu_of_children() - cpu_start, sum(sampled.values()))
    return Measured(time.perf_counter() - start, cpu_seconds, peak / 1e9), process.returncode


def _cpu_of_children() -> float:
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system


def write_region(path: Path, flows: Path, gauges: Path, more: str = "") -> Path:
    path.write_text(f'name = "timed"\n[streamflow]\nfiles = "{flows}"\nstations = "{gauges}"\n{more}')
    return path


def unequal_tables(what: str, one: Path, other: Path) -> Check:
    """Between the latest releases of two region files, in any bit of any value."""
    ours, theirs = (tables(region.with_suffix("") / "published/timed/latest") for region in (one, other))
    names = sorted(
        name for name in ours | theirs if not ours.get(name, pd.DataFrame()).equals(theirs.get(name))
    )
    return Check(f"{what}, of {len(ours)} {names or ''}".strip(), len(names) if ours else float("inf"), 0)


def report(checks: Sequence[Check]) -> int:
    """Returns the exit status."""
    print(*checks, sep="\n")
    return int(not all(check.is_met for check in checks))
