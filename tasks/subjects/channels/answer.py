"""How the channel commands build their answers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from tasks.core.answer import Answer, Listing, shown_columns
from tasks.core.chart import Axis, Chart, Mark, Series
from tasks.readers.options import ReadOptions
from tasks.readers.table import SourceTable
from tasks.subjects.channels.columns import read_rows
from tasks.subjects.channels.labels import FACTS, PROFILE
from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.velocity import Profile

Request = TypeVar("Request")


def answer_request(
    analyse: Callable[[Request, SourceTable | None], Answer],
    request: Request,
    file: Path | None,
    where: Sequence[str],
    read: ReadOptions,
) -> Answer:
    """Analyse the chosen rows of the file, if there is one, and pass on its reader's warnings."""
    if file is None:
        if where:
            raise InputError("--where chooses rows of a file, but no file was given")
        return analyse(request, None)
    table = read_rows(file, read, where)
    answer = analyse(request, table)
    return replace(answer, warnings=table.warnings)


def labelled(
    title: str,
    data: Mapping[str, Any],
    listings: Sequence[Listing] = (),
    findings: Sequence[Finding] = (),
    charts: Sequence[Chart] = (),
) -> Answer:
    """An answer whose facts are the single values of its JSON object."""
    values = {**data, **data.get("equilibrium", {}), **data.get("parameters", {})}
    return Answer(title, data, shown_columns(FACTS, values), listings, charts=charts, findings=findings)


def profile_values(profile: Profile, key: str, at: Sequence[float]) -> tuple[dict[str, Any], Listing]:
    """The profile's part of the JSON object, and the short table: at the heights asked for, or at tenths."""
    heights, values = profile.sample()
    shown = np.array(at) if at else np.linspace(heights[0], heights[-1], 11)
    table = {"height_m": shown, key: profile(shown)}
    data = {"parameters": dict(profile.parameters), "flags": profile.flags, "height_m": heights, key: values}
    return data | ({"at": table} if at else {}), Listing("Profile", shown_columns(PROFILE, table))


def profile_chart(
    quantity: Axis, profiles: Mapping[str, Profile], readings: tuple[Floats, Floats] | None = None
) -> Chart:
    """The first profile is drawn solid. ``readings`` are heights and values."""
    series = []
    for position, (name, profile) in enumerate(profiles.items()):
        heights, values = profile.sample()
        mark: Mark = "dashed" if position else "line"
        series.append(Series(name, mark, values, heights, colour=position + bool(position)))
    if readings is not None:
        series.append(Series("readings", "points", readings[1], readings[0], colour=1))
    return Chart("Profile", quantity, Axis("Height above the bed", "m"), series)
