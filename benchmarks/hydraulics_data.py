"""The measured verticals and sections that the hydraulics benchmark and tests share."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.velocity import GaugedSection, gauge_section
from tsallis_models.velocity.measured import merged_readings

BUNDLED = Path(__file__).parent.parent / "tests" / "data" / "hydraulics"
COLEMAN_DEPTH = 0.169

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


def _vertical(rows: pd.DataFrame, column: str, top: float | None = None) -> Vertical:
    rows = rows.dropna(subset=column)
    height, value = merged_readings(rows[_HEIGHT], rows[column], column)
    depth = rows["flow_depth_m"].iloc[0] if "flow_depth_m" in rows else height[-1]
    return Vertical(height, value, column == _VELOCITY, depth, top)
