"""The measured verticals and sections, and the scores, that the hydraulics tests and benchmark share."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tsallis_models import InputError, sediment, velocity
from tsallis_models._arrays import Floats
from tsallis_models.velocity import GaugedSection, Profile, VelocityField, gauge_section
from tsallis_models.velocity.measured import merged_readings, score

BUNDLED = Path(__file__).parent.parent / "data" / "hydraulics"
COLEMAN_DEPTH = 0.169
VELOCITY_TARGETS = {"Einstein-Chien": 1.5, "Coleman": 1.5, "Italy": 5.2, "Iran": 6.2}
SEDIMENT_TARGETS = {"Einstein-Chien": 10, "Coleman": 13}

_HEIGHT, _VELOCITY = "height_above_bed_m", "velocity_m_s"


@dataclass(frozen=True)
class Vertical:
    height: Floats
    value: Floats
    is_velocity: bool
    depth: float
    """Of the flow, or the highest reading where that is unknown."""
    top: float | None = None
    """Where a concentration profile is taken to reach zero, if above the highest reading."""

    @property
    def anchor(self) -> int:
        """The reading that a profile is made to pass through, and that is therefore not scored."""
        return int(np.flatnonzero(self.value == self.value.max())[-1]) if self.is_velocity else 0

    def only(self, chosen: Floats) -> "Vertical":
        return replace(self, height=self.height[chosen], value=self.value[chosen])


Fit = Callable[[Vertical], Profile]


def velocity_verticals(folder: Path) -> dict[str, list[Vertical]]:
    italy = pd.read_csv(folder / "velocity_italy.csv").query("kind == 'measured'")
    sets = {
        "Einstein-Chien": pd.read_csv(folder / "einstein_chien_velocity.csv").groupby("run"),
        "Coleman": pd.read_csv(folder / "coleman.csv").assign(flow_depth_m=COLEMAN_DEPTH).groupby("run"),
        "Italy": italy.rename(columns={"local_depth_m": "flow_depth_m"}).groupby(["site", "vertical"]),
        "Iran": pd.read_csv(folder / "velocity_iran.csv").groupby(["run", "profile"]),
    }
    return {name: [_vertical(rows, _VELOCITY) for _, rows in groups] for name, groups in sets.items()}


def up_to_the_maximum(verticals: list[Vertical]) -> list[Vertical]:
    """Each vertical up to its largest reading (the highest, if tied), if that leaves four readings."""
    lower = [each.only(each.height <= each.height[each.anchor]) for each in verticals]
    return [replace(each, depth=each.height[-1]) for each in lower if each.height.size >= 4]


def concentration_verticals(folder: Path) -> dict[str, list[Vertical]]:
    einstein = pd.read_csv(folder / "einstein_chien_concentration.csv").groupby("run")
    coleman = pd.read_csv(folder / "coleman.csv").assign(flow_depth_m=COLEMAN_DEPTH).groupby("run")
    laden = [_vertical(rows, "concentration_m3_m3", COLEMAN_DEPTH) for _, rows in coleman]
    return {
        "Einstein-Chien": [_vertical(rows, "concentration_g_L") for _, rows in einstein],
        "Coleman": [each for each in laden if each.value.any()],
    }


def gauged_sections(folder: Path) -> dict[str, GaugedSection]:
    """The Italian sections whose banks are known."""
    readings = pd.read_csv(folder / "velocity_italy.csv").query("kind == 'measured'").set_index("site")
    return {
        site.site: gauge_section(
            *readings.loc[site.site, ["station_m", "local_depth_m", _HEIGHT, _VELOCITY]].to_numpy().T,
            banks=(site.left_bank_m, site.right_bank_m),
        )
        for site in pd.read_csv(folder / "sections_italy.csv").dropna().itertuples()
    }


def fit_velocity(vertical: Vertical, **options: Any) -> Profile:
    measured = velocity.measured_velocity(vertical.height, vertical.value, depth=vertical.depth)
    return velocity.fit_measured_velocity(measured, **options)


def fit_sediment(vertical: Vertical, **options: Any) -> Profile:
    """Entropy profiles are made to end at zero, so that none is handed its highest reading."""
    measured = sediment.measured_concentration(vertical.height, vertical.value, top_height=vertical.top)
    if options.get("method", "tsallis") in ("tsallis", "choo", "cui", "published"):
        options["top_concentration"] = 0.0
    return sediment.fit_measured_concentration(measured, depth=vertical.depth, **options)


def accuracy(fit: Fit, verticals: Sequence[Vertical]) -> tuple[float, float, int]:
    """Pooled median error in percent, median NSE, and how many verticals the method refused."""
    pairs = []
    for vertical in verticals:
        scored = vertical.only(np.arange(vertical.value.size) != vertical.anchor)
        with suppress(InputError):
            pairs.append((scored.value, fit(vertical)(scored.height)))
    nse = np.median([score(*pair).nse for pair in pairs])
    return 100 * score(*np.hstack(pairs)).median_error, nse, len(verticals) - len(pairs)


def grid_discharge(field: VelocityField, cells: int = 400) -> float:
    """The midpoint rule, which shares nothing with the quadrature that the fit uses."""
    middles = (np.arange(cells) + 0.5) / cells
    stations = field.section.station[0] + field.section.width * middles
    depths = field.section.depth_at(stations)
    return float(np.mean(field(stations, np.outer(middles, depths)) * depths) * field.section.width)


def band_covers(mean: Floats, maximum: Floats) -> Floats:
    """Whether each gauging falls in the 95% band calibrated on the others."""
    bands = [
        velocity.fit_velocity_ratio(np.delete(mean, left), np.delete(maximum, left)).interval(
            maximum[left], 1
        )
        for left in range(mean.size)
    ]
    lower, upper = np.transpose(bands)
    return (lower <= mean) & (mean <= upper)


def default_errors(folder: Path) -> dict[str, tuple[float, float]]:
    """Each default's median error in percent, and its target."""
    speeds, loads = velocity_verticals(folder), concentration_verticals(folder)
    return {
        f"velocity, {name}": (accuracy(fit_velocity, up_to_the_maximum(speeds[name]))[0], target)
        for name, target in VELOCITY_TARGETS.items()
    } | {
        f"sediment, {name}": (accuracy(fit_sediment, loads[name])[0], target)
        for name, target in SEDIMENT_TARGETS.items()
    }


def _vertical(rows: pd.DataFrame, column: str, top: float | None = None) -> Vertical:
    rows = rows.dropna(subset=column)
    height, value = merged_readings(rows[_HEIGHT], rows[column], column)
    depth = rows["flow_depth_m"].iloc[0] if "flow_depth_m" in rows else height[-1]
    return Vertical(height, value, column == _VELOCITY, depth, top)
