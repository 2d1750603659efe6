"""A year of weekly updates on the stand-ins, with revisions, outages, quota refusals and kills.

    python -m benchmarks.soak [--weeks 52] [--kills 200] [--seed 0]

Two regions share half of their gauges, and both predict reaches. One kill in each step is of the real
command. The others are of forked processes that run the same steps without Prefect. Exits with 1 if a
check fails. It needs Linux or macOS.
"""

import argparse
import os
import random
import sqlite3
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
import time_machine

from benchmarks.soak_agencies import TROUBLES, WEEK, Agencies
from benchmarks.soak_runs import Runs
from tasks.report.contract import REACHES
from tasks.sources.endpoints import Endpoints
from tasks.store.files import PARTIAL_SUFFIX
from tasks.store.releases import Releases, is_whole
from tasks.store.steps import STEPS
from tests.support.regions import tables

_M3S_PER_CFS = 0.3048**3
_WEEKS_TO_NOTICE_A_WITHDRAWAL = 5
_HISTORY_DAYS = 90
_CALM_WEEKS_PER_RACE = 5
_REGIONS = ("soak", "neighbour")
_MOST_GROWTH = 1.25


@dataclass
class Year:
    """What was seen on the way."""

    sizes: list[int] = field(default_factory=list)
    """Bytes in the workspace at the end of each week, less Prefect's database."""
    broken_releases: int = 0
    wrong_weeks: list[int] = field(default_factory=list)
    checked_weeks: int = 0
    command_states: list[str] = field(default_factory=list)


def live_through(
    weeks: int, kills: int, agencies: Agencies, runs: Runs, neighbour: Runs, chance: random.Random
) -> Year:
    # Every fourth week has trouble, and the real command is killed in calm ones.
    troubles = dict(zip(range(3, weeks, 4), cycle(TROUBLES)))
    calm = [week for week in range(2, weeks) if week not in troubles]
    real = {calm[(2 * at + 1) * len(calm) // (2 * len(STEPS))]: step for at, step in enumerate(STEPS)}
    races = [week for week in calm if week % 5 and week not in real][::_CALM_WEEKS_PER_RACE]
    planned = defaultdict(list)
    for number in range(kills - len(real)):
        planned[2 + number * (weeks - 2) // (kills - len(real))].append(STEPS[number % len(STEPS)])

    year, began = Year(), time.time()
    usual_changes = runs.forked()
    neighbour.forked()
    with time_machine.travel(began) as clock:
        for week in range(1, weeks + 1):
            clock.shift(WEEK.to_pytimedelta())
            runs.ahead_s += WEEK.total_seconds()
            withdraw = week % 3 == 0 and week <= weeks - _WEEKS_TO_NOTICE_A_WITHDRAWAL
            agencies.pass_week(agencies.start + week * WEEK, withdraw=withdraw)
            agencies.set_trouble(troubles.get(week))
            if week in races:
                _race(agencies, runs, neighbour)
            for step in sorted([*planned[week], *filter(None, [real.get(week)])], key=STEPS.index):
                if step == real.get(week):
                    runs.command(kill_in=real.pop(week))
                    year.command_states.append(_history(runs.workspace)[-1][0])
                else:
                    victim = chance.choice([runs, runs, neighbour])
                    victim.forked(kill=(step, chance.randint(1, usual_changes[step])))
                year.broken_releases += not all(map(is_whole, _releases(runs.workspace)))
            if week == 1:
                usual_changes = runs.forked()
            elif week == weeks:
                runs.command()
            elif week % 5:  # In every fifth week nobody runs it again after the kills.
                runs.forked()
            if week % 5 or week == weeks:
                neighbour.forked()
            if week % 5 and week not in troubles:
                year.checked_weeks += 1
                is_right = _holds(runs.workspace, agencies.flows) and _publishes_stored_means(runs.workspace)
                year.wrong_weeks += [] if is_right else [week]
            year.sizes.append(_size(runs.workspace))
            print(f"Week {week}: {runs.kills.total()} kills, {year.sizes[-1] / 1e6:.1f} MB", file=sys.stderr)
        agencies.set_trouble(None)
        for each in (runs, neighbour):
            replace(each, workspace=runs.workspace.with_name("fresh")).forked()
    return year


def _race(agencies: Agencies, runs: Runs, neighbour: Runs) -> None:
    """The neighbour pulls a mistaken revision between the other region's pull and its analysis."""
    runs.forked(steps=STEPS[:1])
    with agencies.revising_by_mistake():
        neighbour.forked()
        runs.forked(steps=STEPS[1:])


def _publishes_stored_means(workspace: Path) -> bool:
    means = pd.read_parquet(workspace / "clean/daily_flow").groupby("station_id")["discharge_m3s"].mean()
    summaries = pd.concat(
        pd.read_parquet(workspace / "published" / name / "latest/tables/duration_summary.parquet")
        for name in _REGIONS
    )
    return np.allclose(summaries["mean_m3s"], means[summaries["station_id"]], rtol=1e-9, atol=0)


def _unequal(ours: dict[str, pd.DataFrame], theirs: dict[str, pd.DataFrame]) -> list[str]:
    return sorted(
        name for name in ours | theirs if name not in ours or not ours[name].equals(theirs.get(name))
    )


def _releases(workspace: Path) -> list[Path]:
    regions = (Releases(workspace / "published" / name) for name in _REGIONS)
    return [folder for each in regions for folder in (each.latest, *map(each.path, each.ids()))]


def _all_tables(workspace: Path) -> dict[str, pd.DataFrame]:
    return {
        f"{region}/{name}": frame
        for region in _REGIONS
        for name, frame in tables(workspace / "published" / region / "latest").items()
    }


def _holds(workspace: Path, flows: pd.DataFrame, *, and_no_more: bool = False) -> bool:
    """Whether the clean records have each of these flows. A withdrawn day stays until a whole pull."""
    stored = pd.read_parquet(workspace / "clean/daily_flow")
    stored = stored.assign(
        station_id=stored["station_id"].str.removeprefix("USGS-"), date=pd.to_datetime(stored["date"])
    )
    both = flows.merge(stored, "outer" if and_no_more else "left", ["station_id", "date"])
    return np.allclose(both["discharge_m3s"], both["discharge_cfs"] * _M3S_PER_CFS, rtol=1e-6, atol=0)


def _size(folder: Path) -> int:
    return sum(
        Path(parent, name).lstat().st_size
        for parent, _, names in os.walk(folder)
        for name in names
        if Path(parent) != folder / "prefect"
    )


def _history(workspace: Path) -> list[tuple[str, str]]:
    with closing(sqlite3.connect(workspace / "prefect/prefect.db")) as connection:
        return connection.execute("SELECT state_type, state_timestamp FROM flow_run ORDER BY 2").fetchall()


def judge(year: Year, agencies: Agencies, runs: Runs) -> dict[str, bool]:
    """Each finding, and whether it passes."""
    workspace, fresh = runs.workspace, runs.workspace.with_name("fresh")
    ours, clean = _all_tables(workspace), _all_tables(fresh)
    unequal, reaches = _unequal(ours, clean), [len(ours.get(f"{name}/{REACHES}", ())) for name in _REGIONS]
    releases = Releases(workspace / "published/soak")
    # What one clean pull would take if it had as many releases to keep.
    needed = _size(fresh) + (len(releases.ids()) - 1) * _size(fresh / "published")
    most = max(year.sizes)
    litter = [
        *workspace.rglob(f"*{PARTIAL_SUFFIX}"),
        *workspace.glob("published/*/.*"),
        *workspace.glob("damaged/*"),
    ]
    litter += workspace.parent.glob("tmp/*")
    history = _history(workspace)
    span = (pd.Timestamp(history[-1][1]) - pd.Timestamp(history[0][1])).days
    is_exact = _holds(workspace, agencies.flows, and_no_more=True)
    crashed = year.command_states.count("CRASHED")
    return {
        f"Tables that differ from one clean pull's, of {len(clean)}: {unequal}": bool(clean) and not unequal,
        f"Reaches predicted in each region: {reaches}": all(reaches),
        f"The stored flows are those served, and no others: {is_exact}": is_exact,
        f"Calm weeks that ended with a wrong flow or mean, of {year.checked_weeks}: {year.wrong_weeks}": (
            not year.wrong_weeks
        ),
        f"Kills that left a release incomplete: {year.broken_releases}": not year.broken_releases,
        f"Disk: {year.sizes[-1] / 1e6:.1f} MB at the end and {most / 1e6:.1f} MB at most, "
        f"{most / needed:.2f} of a clean pull with {len(releases.ids())} releases": (
            most <= _MOST_GROWTH * needed and len(releases.ids()) <= 3
        ),
        f"Scratch files left: {len(litter)} {sorted({path.parent.name for path in litter})}": not litter,
        f"Killed commands recorded as Crashed: {crashed} of {len(STEPS)}": crashed == len(STEPS),
        f"Prefect's history: {len(history)} runs over {span} days": span <= _HISTORY_DAYS,
        f"Processes left, of {runs.helpers_seen} that the commands started: {len(runs.left_behind)}": (
            runs.helpers_seen > 0 and not runs.left_behind
        ),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--weeks", type=int, default=52, choices=range(8, 261), metavar="8..260")
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--gauges", type=int, default=12)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a new folder to work in and keep")
    arguments = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # As the command's jobs have it.
    chance = random.Random(arguments.seed)
    agencies = Agencies(arguments.gauges, arguments.weeks, chance)
    with tempfile.TemporaryDirectory() as scratch, agencies.usgs as usgs, agencies.noaa as noaa:
        folder = (arguments.keep or Path(scratch, "soak")).absolute()
        folder.mkdir()
        endpoints = Endpoints(usgs_url=usgs.url, noaa_url=noaa.url)
        first, second = agencies.write_regions(folder)
        runs = Runs(first, folder / "workspace", endpoints)
        neighbour = replace(runs, region=second)
        year = live_through(arguments.weeks, arguments.kills, agencies, runs, neighbour, chance)
        findings = judge(year, agencies, runs)
    print(", ".join(f"{count:,} {event}" for event, count in agencies.events.items()))
    print(f"{runs.kills.total()} kills:", ", ".join(f"{runs.kills[step]} in {step}" for step in STEPS))
    for finding, passes in findings.items():
        print("ok    " if passes else "FAILED", finding)
    return int(not all(findings.values()))


if __name__ == "__main__":
    sys.exit(main())
