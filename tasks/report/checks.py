"""What a release must satisfy before it becomes the latest."""

from pathlib import Path

import numpy as np

from tasks.core.errors import UpdateError
from tasks.report.contract import ReleaseContent
from tasks.report.release_tables import LEFT_OUT, RELEASE_STATIONS
from tasks.store.files import read_parquet


def check_release(folder: Path, content: ReleaseContent) -> None:
    problems = [*_missing_files(folder, content), *_bad_tables(folder, content), *_vanished_stations(content)]
    if problems:
        raise UpdateError(f"The release failed its checks and was not published: {'; '.join(problems)}")


def _missing_files(folder: Path, content: ReleaseContent) -> list[str]:
    names = ["index.html", *(f"tables/{name}.csv" for name in content.tables)]
    names += [f"maps/{name}" for published in content.maps for name in published["files"].values()]
    return [
        f"{n} is missing or empty"
        for n in names
        if not ((folder / n).is_file() and (folder / n).stat().st_size)
    ]


def _bad_tables(folder: Path, content: ReleaseContent) -> list[str]:
    problems = []
    for name, (table, frame) in content.tables.items():
        written = read_parquet(folder / "tables" / f"{name}.parquet")
        if len(written) != len(frame) or not written.schema.equals(table.schema):
            problems.append(f"{name} does not read back as written")
        problems += [
            f"{name}.{column.name} holds an infinite value"
            for column in table.columns
            if column.kind == "number" and np.isinf(frame[column.name]).any()
        ]
    return problems


def _vanished_stations(content: ReleaseContent) -> list[str]:
    accounted_for = set(content.frame(LEFT_OUT.name)["station_id"])
    for analysis in content.analyses:
        accounted_for.update(content.frame(analysis.tables[0].name)["station_id"])
    vanished = set(content.frame(RELEASE_STATIONS.name)["station_id"]) - accounted_for
    return [f"{station} has neither a result nor a reason" for station in sorted(vanished)]
