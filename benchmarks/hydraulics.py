"""Accuracy of the velocity, discharge, sediment and debris-flow methods on measured data.

    python -m benchmarks.hydraulics [DATA_FOLDER]

Prints the tables of docs/velocity.md and docs/sediment.md, and fails if a default misses its target.
"""

import argparse
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tests.support import hydraulics as data
from tests.support.hydraulics import (
    Fit,
    Vertical,
    accuracy,
    band_covers,
    default_errors,
    fit_sediment,
    fit_velocity,
    grid_discharge,
)
from tsallis_models import sediment, velocity
from tsallis_models._arrays import Floats
from tsallis_models.velocity import GaugedSection, Profile, VelocityField
from tsallis_models.velocity.measured import score

DEBRIS_PACKING = 0.756


def fit_peak_at_reading(vertical: Vertical) -> Profile:
    return fit_velocity(vertical, coordinates="marini", peak_height=vertical.height[vertical.anchor])


VELOCITY_METHODS: dict[str, Fit] = {
    "Default: index from measured moments": fit_velocity,
    "Chiu, m = 1: the default without readings": partial(fit_velocity, method="chiu"),
    "Index from Chow's coefficient": partial(fit_velocity, method="chow"),
    "m = 3/4": partial(fit_velocity, m=0.75),
    "m = 3, cut off": partial(fit_velocity, m=3),
    "`cui`: m = 3, G = 0.5, exponent from the mean": partial(fit_velocity, method="cui"),
    "`published`, exponent from the mean": partial(fit_velocity, method="published"),
    "`published`, exponent 1": partial(fit_velocity, method="published", exponent=1),
    "`constrained`: momentum and energy": partial(fit_velocity, method="constrained"),
    "Log law": partial(fit_velocity, method="log"),
    "Power law": partial(fit_velocity, method="power"),
}
DIP_METHODS: dict[str, Fit] = {
    "Default: Marini's coordinates, peak fitted": fit_velocity,
    "Chiu's coordinates, peak fitted": partial(fit_velocity, coordinates="chiu"),
    "Marini's, peak at the largest reading": fit_peak_at_reading,
    "No dip": partial(fit_velocity, coordinates="cui"),
    "Log law": partial(fit_velocity, method="log"),
}
SEDIMENT_METHODS: dict[str, Fit] = {
    "Default: index from measured moments": fit_sediment,
    "Choo, m = 1: the default without readings": partial(fit_sediment, method="choo"),
    "m = 3, cut off": partial(fit_sediment, m=3),
    "`cui`: m = 3, N = 0.5, exponent from the mean": partial(fit_sediment, method="cui"),
    "`cui`, N and exponent by least squares": partial(fit_sediment, method="cui", by_least_squares=True),
    "`published`, exponent from the mean": partial(fit_sediment, method="published"),
    "Random walk, clear surface": partial(fit_sediment, method="random_walk"),
    "Rouse, Z from the mean": partial(fit_sediment, method="rouse"),
    "Rouse, Z by least squares": partial(fit_sediment, method="rouse", by_least_squares=True),
    "Lane-Kalinske, Z from the mean": partial(fit_sediment, method="lane_kalinske"),
    "Chang-Simons-Richardson, Z from the mean": partial(fit_sediment, method="chang"),
}


def held_out_error(fit: Fit, verticals: Sequence[Vertical]) -> float:
    """Pooled median error in percent at each inner reading, predicted from the vertical's others."""
    pairs = [
        (
            vertical.value[left],
            fit(vertical.only(np.arange(vertical.value.size) != left))(vertical.height[left]),
        )
        for vertical in verticals
        for left in range(1, vertical.value.size - 1)
    ]
    return 100 * score(*np.transpose(pairs)).median_error


def print_table(title: str, heading: Iterable[str], rows: Mapping[str, Iterable[str]]) -> None:
    columns = ["", *heading]
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for name, cells in rows.items():
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def _cell(percent: float, nse: float, refused: int = 0) -> str:
    return f"{percent:.1f} / {nse:.2f}" + (f" ({refused} refused)" if refused else "")


def vertical_table(title: str, methods: Mapping[str, Fit], sets: Mapping[str, Sequence[Vertical]]) -> None:
    rows = {name: [_cell(*accuracy(fit, each)) for each in sets.values()] for name, fit in methods.items()}
    print_table(
        f"{title}: median error in % / median NSE", (f"{k} ({len(v)})" for k, v in sets.items()), rows
    )


def held_out_table(title: str, methods: Mapping[str, Fit], sets: Mapping[str, Sequence[Vertical]]) -> None:
    chosen = {name: fit for name, fit in methods.items() if name.startswith(_HELD_OUT)}
    rows = {
        name: [f"{held_out_error(fit, each):.1f}" for each in sets.values()] for name, fit in chosen.items()
    }
    print_table(f"{title}, each reading left out in turn: median error in %", sets, rows)


_HELD_OUT = ("Default", "Chiu", "Choo", "m = 3,", "`constrained`", "Log", "Rouse, Z from")


def _from_totals(gauged: GaugedSection, **options: Any) -> VelocityField:
    axis = gauged.station[gauged.velocity.argmax()]
    return velocity.fit_velocity_field(
        gauged.section, gauged.mean, gauged.maximum, peak_station=axis, **options
    )


def _with_dip(gauged: GaugedSection) -> VelocityField:
    return _from_totals(gauged, peak_height=gauged.height[gauged.velocity.argmax()])


SECTION_METHODS: dict[str, Callable[[GaugedSection], VelocityField]] = {
    "Default with readings: Cui's coordinates, fitted": velocity.fit_gauged_field,
    "Chiu's, fitted": partial(velocity.fit_gauged_field, coordinates="chiu"),
    "Marini's, fitted": partial(velocity.fit_gauged_field, coordinates="marini"),
    "`published`, fitted": partial(velocity.fit_gauged_field, method="published"),
    "Default from mean and maximum: Cui's coordinates": _from_totals,
    "Default, with the height of the largest reading": _with_dip,
    "Chiu's, from mean and maximum": partial(_from_totals, coordinates="chiu"),
    "Marini's, from mean and maximum": partial(_from_totals, coordinates="marini"),
    "`published`, from mean and maximum": partial(_from_totals, method="published"),
}


def held_out_verticals(fit: Callable[[GaugedSection], VelocityField], gauged: GaugedSection) -> Floats:
    """Readings and predictions at each vertical but the fastest, which the shape was fitted without."""
    pairs = []
    for station in set(gauged.station) - {gauged.station[gauged.velocity.argmax()]}:
        kept = gauged.station != station
        others = replace(
            gauged, station=gauged.station[kept], height=gauged.height[kept], velocity=gauged.velocity[kept]
        )
        pairs.append((gauged.velocity[~kept], fit(others)(station, gauged.height[~kept])))
    return np.hstack(pairs)


def section_table(sections: Mapping[str, GaugedSection]) -> None:
    rows = {}
    for name, fit in SECTION_METHODS.items():
        fields = [(gauged, fit(gauged)) for gauged in sections.values()]
        scores = [score(gauged.velocity, field(gauged.station, gauged.height)) for gauged, field in fields]
        worst = max(abs(grid_discharge(field) / gauged.discharge - 1) for gauged, field in fields)
        scores.append(score(*np.hstack([held_out_verticals(fit, gauged) for gauged in sections.values()])))
        rows[name] = [*(_cell(100 * each.median_error, each.nse) for each in scores), f"{100 * worst:.2f}"]
    print_table(
        "Sections: median error in % / NSE",
        [*sections, "Verticals left out", "Worst discharge error, %"],
        rows,
    )


def thinned(gauged: GaugedSection, below_surface: list[float]) -> GaugedSection:
    """The gauging with readings at these shares of the depth only, interpolated between the real ones."""
    rows = []
    for station, depth in zip(gauged.section.station[1:-1], gauged.section.depth[1:-1], strict=True):
        here = gauged.station == station
        profile = velocity.measured_velocity(gauged.height[here], gauged.velocity[here], depth=depth)
        rows += [(station, depth, y, profile(y)) for y in depth * (1 - np.array(below_surface))]
    return velocity.gauge_section(*np.transpose(rows), banks=tuple(gauged.section.station[[0, -1]]))


def point_rule_table(sections: Mapping[str, GaugedSection]) -> None:
    rules = {"One point": [0.6], "Two points": [0.2, 0.8], "Three points": [0.2, 0.6, 0.8], "Surface": [0.0]}
    rows = {}
    for name, below_surface in rules.items():
        pairs = [(thinned(full, below_surface), full.discharge) for full in sections.values()]
        rows[f"{name}, gauged"] = [f"{100 * (few.discharge / q - 1):+.1f}" for few, q in pairs]
        rows[f"{name}, entropy"] = [f"{100 * (few.entropy_discharge / q - 1):+.1f}" for few, q in pairs]
    print_table("Discharge from a few readings a vertical: % above that from all", list(sections), rows)


def ratio_table(folder: Path) -> None:
    rows = {}
    for site, pairs in pd.read_csv(folder / "mean_max_velocity.csv").groupby("site"):
        mean, maximum = pairs[["mean_velocity_m_s", "max_velocity_m_s"]].to_numpy().T
        fit = velocity.fit_velocity_ratio(mean, maximum)
        lower, upper = np.array(fit.interval(maximum.max(), 1)) / fit.discharge(maximum.max(), 1) - 1
        covered = f"{band_covers(mean, maximum).sum()} of {mean.size}"
        rows[str(site)] = [
            f"{fit.ratio:.3f}",
            f"{100 * fit.median_error:.1f}",
            f"{lower:+.0%} to {upper:+.0%}",
            covered,
        ]
    heading = ["Ratio", "Median error, %", "95% band at the fastest gauging", "Inside the band"]
    print_table("Mean from maximum, each gauging left out in turn", heading, rows)


def load_table(folder: Path) -> None:
    """Against the integral of the measured profiles, on Coleman's runs, which have both to the surface."""
    speeds = data.velocity_verticals(folder)["Coleman"]
    laden = pd.read_csv(folder / "coleman.csv").groupby("run")["concentration_m3_m3"].max().to_numpy() > 0
    runs = zip(np.array(speeds)[laden], data.concentration_verticals(folder)["Coleman"], strict=True)
    errors: dict[str, list[float]] = {}
    for u, c in runs:
        measured_u = velocity.measured_velocity(u.height, u.value, depth=u.depth)
        measured_c = sediment.measured_concentration(c.height, c.value, top_height=c.top)
        fitted_u, fitted_c = fit_velocity(u), fit_sediment(c)
        loads = {
            "Default velocity and concentration": sediment.suspended_discharge(fitted_u, fitted_c),
            "Log law, default concentration": sediment.suspended_discharge(
                fit_velocity(u, method="log"), fitted_c
            ),
            "Default velocity, Rouse": sediment.suspended_discharge(
                fitted_u, fit_sediment(c, method="rouse")
            ),
            "Product of means": sediment.suspended_discharge(fitted_u, fitted_c, method="product_of_means"),
        }
        for name, load in loads.items():
            errors.setdefault(name, []).append(
                load / sediment.suspended_discharge(measured_u, measured_c) - 1
            )
    rows = {
        name: [f"{100 * q:+.1f}" for q in np.quantile(each, [0, 0.5, 1])] for name, each in errors.items()
    }
    print_table("Sediment discharge on Coleman's runs: error in %", ["Lowest", "Median", "Highest"], rows)


def debris_table(folder: Path) -> None:
    slope, observed = pd.read_csv(folder / "debris_flow.csv").to_numpy().T
    printed = sediment.ou_mizuyama_concentration(slope, DEBRIS_PACKING, cap=None)
    concentrations = {
        "Default: Lien-Tsai": sediment.lien_tsai_concentration(slope, DEBRIS_PACKING),
        "Takahashi, capped at 0.9 of the bed value": sediment.takahashi_concentration(slope, DEBRIS_PACKING),
        "Takahashi, uncapped": sediment.takahashi_concentration(slope, DEBRIS_PACKING, cap=None),
        "Ou-Mizuyama, bounded form": sediment.ou_mizuyama_concentration(slope, DEBRIS_PACKING, bounded=True),
        "Ou-Mizuyama as printed": printed,
        "Ou-Mizuyama as printed, read as a ratio as the book does": printed * DEBRIS_PACKING,
    }
    scores = {name: score(observed, each / DEBRIS_PACKING) for name, each in concentrations.items()}
    rows = {name: [_cell(100 * each.median_error, each.nse)] for name, each in scores.items()}
    print_table("Debris flow: median error in % / NSE", [f"Takahashi 1978 ({slope.size})"], rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=data.BUNDLED)
    folder = parser.parse_args().folder
    folder = folder / "hydraulics" if (folder / "hydraulics").is_dir() else folder
    whole, loads = data.velocity_verticals(folder), data.concentration_verticals(folder)
    lower = {name: data.up_to_the_maximum(verticals) for name, verticals in whole.items()}
    vertical_table("Velocity up to the maximum", VELOCITY_METHODS, lower)
    held_out_table("Velocity", VELOCITY_METHODS, lower)
    vertical_table(
        "Velocity over the whole depth", DIP_METHODS, {name: whole[name] for name in ("Coleman", "Italy")}
    )
    point_rule_table(data.gauged_sections(folder))
    section_table(data.gauged_sections(folder))
    ratio_table(folder)
    vertical_table("Concentration", SEDIMENT_METHODS, loads)
    held_out_table("Concentration", SEDIMENT_METHODS, loads)
    load_table(folder)
    debris_table(folder)
    errors = default_errors(folder)
    rows = {name: [f"{error:.2f}", f"{target:g}"] for name, (error, target) in errors.items()}
    print_table("Defaults: median error in %", ["Measured", "Target"], rows)
    return int(any(error > target for error, target in errors.values()))


if __name__ == "__main__":
    sys.exit(main())
