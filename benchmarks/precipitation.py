"""What the rules for gaps, multiday totals and classes do to real daily records.

    python -m benchmarks.precipitation DATA_FOLDER

Prints the tables of docs/precipitation.md.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from tasks.records.tables import DAILY_PRECIP
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.precipitation.years import screen
from tsallis_models.precipitation import (
    RainYears,
    apportionment_entropy,
    daily_years,
    intensity_entropy,
    shared_class_width,
)

FIRST_YEAR, LAST_YEAR = 1991, 2020
_RENAMED = {
    "mflag": "measurement_flag",
    "qflag": "quality_flag",
    "mdpr_mm": "multiday_mm",
    "dapr_days": "multiday_days",
}


def read_stations(folder: Path) -> list[pd.DataFrame]:
    days = pd.read_parquet(folder / "precipitation" / "daily_precip.parquet").drop(columns="sflag")
    totals = pd.read_parquet(folder / "precipitation" / "multiday_precip.parquet")
    totals = totals[totals["qflag"] == ""][["station_id", "date", "mdpr_mm", "dapr_days"]]
    days = days[pd.to_datetime(days["date"]).dt.year.between(FIRST_YEAR, LAST_YEAR)]
    totals = totals[pd.to_datetime(totals["date"]).dt.year.between(FIRST_YEAR, LAST_YEAR)]
    rows = days.merge(totals, how="outer", on=["station_id", "date"]).rename(columns=_RENAMED)
    return [DAILY_PRECIP.conform(station) for _, station in rows.groupby("station_id")]


def screened(stations: list[pd.DataFrame], options: PrecipitationOptions) -> list[RainYears]:
    records = [screen({DAILY_PRECIP.name: rows}, options).years for rows in stations]
    return [record for record in records if len(record.years) >= options.min_years]


def print_screening(stations: list[pd.DataFrame]) -> None:
    print(f"\n| Missing days allowed | Presumed zeros | Stations kept, of {len(stations)} |\n|---|---|---|")
    for options in (
        PrecipitationOptions(),
        PrecipitationOptions(max_missing_days=0),
        PrecipitationOptions(presumed_zero="missing"),
    ):
        print(
            f"| {options.max_missing_days} | {options.presumed_zero} | {len(screened(stations, options))} |"
        )


def damaged(dates: np.ndarray, depth: np.ndarray, random: np.random.Generator) -> dict[str, RainYears]:
    """A whole record, with days hidden or merged, read by our rule and by the simpler ones."""
    hidden = (pd.Series(random.random(len(dates))).groupby(dates.astype("M8[Y]")).rank() <= 18).to_numpy()
    ends, merged, totals = np.arange(2, len(dates), 28), depth.copy(), np.full(len(dates), np.nan)
    totals[ends] = depth[ends] + depth[ends - 1] + depth[ends - 2]
    merged[np.r_[ends, ends - 1, ends - 2]] = np.nan
    lengths, equal_shares = np.full(len(dates), 3), pd.Series(totals / 3).bfill(limit=2)
    return {
        "18 days hidden | like the other days (ours)": daily_years(dates, np.where(hidden, np.nan, depth)),
        "18 days hidden | dry": daily_years(dates, np.where(hidden, 0, depth)),
        "3 days in 28 merged | split as usual at the station (ours)": daily_years(
            dates, merged, multiday_mm=totals, multiday_days=lengths
        ),
        "3 days in 28 merged | split equally": daily_years(dates, np.fmax(merged, equal_shares)),
        "3 days in 28 merged | one day's rain": daily_years(dates, np.nan_to_num(np.fmax(merged, totals))),
        "3 days in 28 merged | ignored": daily_years(dates, np.nan_to_num(merged)),
    }


def print_biases(stations: list[pd.DataFrame]) -> None:
    random, ratios = np.random.default_rng(0), []
    for rows in stations:
        valid = rows[rows["precip_mm"].notna() & (rows["quality_flag"] == "")]
        whole_years = daily_years(valid["date"], valid["precip_mm"], max_missing_days=0)
        if len(whole_years.years) < 10:
            continue
        whole = valid[valid["date"].dt.year.isin(whole_years.years)]
        for rule, record in damaged(
            whole["date"].to_numpy("M8[D]"), whole["precip_mm"].to_numpy(), random
        ).items():
            days = (
                apportionment_entropy(record).effective_number
                / apportionment_entropy(whole_years).effective_number
            )
            ratios.append((rule, record.annual.mean() / whole_years.annual.mean(), days))
    by_rule = pd.DataFrame(ratios).groupby(0, sort=False)
    print(f"\nMean bias at {by_rule.size().iloc[0]} stations with ten years that lack no day\n")
    print("| Damage | Read as | Annual total | Effective rain days |\n|---|---|---|---|")
    for rule, total, days in by_rule.mean().itertuples():
        print(f"| {rule} | {total - 1:+.1%} | {days - 1:+.1%} |")


def print_classes(stations: list[pd.DataFrame]) -> None:
    records = screened(stations, PrecipitationOptions())
    shared = shared_class_width(np.concatenate([record.monthly for record in records]))
    print("\n| Classes | Correlation of odd with even years' effective classes |\n|---|---|")
    for rule, width in (("each station's own range (the book)", None), ("shared by the region", shared)):
        halves = [
            [
                intensity_entropy(each.monthly[each.years % 2 == odd], class_width=width).effective_number
                for each in records
            ]
            for odd in (0, 1)
        ]
        print(f"| {rule} | {np.corrcoef(halves)[0, 1]:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_folder", type=Path)
    stations = read_stations(parser.parse_args().data_folder)
    print_screening(stations)
    print_biases(stations)
    print_classes(stations)


if __name__ == "__main__":
    main()
