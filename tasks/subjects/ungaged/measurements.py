"""A user's table of flows measured at the sites."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tasks.core.station_ids import match_ids, plain_id
from tasks.readers.options import ReadOptions, how_to_name
from tasks.readers.part import listed, quoted
from tasks.readers.table import SourceTable, read_table
from tasks.records import timing
from tasks.records.columns import NAME_NAMES, STATION_NAMES
from tasks.records.flow import flow_layout, flow_rows
from tasks.records.gaugings import gauging_layout, gauging_rows
from tasks.subjects.ungaged.sites import without_folder
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.ungaged.measurements import REASONS

_NAMED_IN_FULL = 10
# Written in place of a number. No visit says more about a low flow, so it must not pass for a blank.
_NO_FLOW = ("DRY", "ZEROFLOW")

CODES = Catalogue("Tables of measurements at ungaged sites")
_SOME_LEFT_OUT = CODES.add(
    "measurements_left_out",
    "warning",
    "Some rows of the table were not used.",
    "Left out {count:,} of {total:count measurement}; see measurement_checks.csv.",
)
_NOT_USED = CODES.add(
    "measurement_not_used", "warning", f"One of the first {_NAMED_IN_FULL} of those rows.", "{problem}"
)


@dataclass(frozen=True)
class Measurements:
    rows: pd.DataFrame
    """``site_id``, ``line``, ``date``, ``discharge_m3s`` and ``problem``; ``site`` is in the sites' index."""
    place: str
    """The words before a line's number, such as 'visits.csv, line'."""
    warnings: Sequence[str]

    def usable(self) -> pd.DataFrame:
        """As the library takes them."""
        rows = self.rows[self.rows["problem"].isna()]
        return rows[["date", "discharge_m3s"]].assign(site_id=rows["site"].astype(int))

    def checks(self, outcome: pd.DataFrame | None, period: str = "") -> pd.DataFrame:
        """The rows of ``measurement_checks``. Without the library's ``outcome``, none could be used."""
        reasons = REASONS | {"no_gauge": f"{REASONS['no_gauge']} The release's records cover {period}."}
        if outcome is None:
            rows = self.rows.assign(
                cause="The release has no daily flows to compare it with.", exceedance_percent=np.nan
            )
        else:
            rows = self.rows.assign(
                cause=outcome["left_out"].map(reasons),
                expected_m3s=outcome["expected_m3s"],
                exceedance_percent=100 * outcome["exceedance"],
            )
        named = self.place + " " + rows["line"].astype(str) + ": " + rows.pop("cause").astype("str")
        problem = rows["problem"].fillna(named)
        return rows.assign(problem=problem, used=problem.isna())


def read_measurements(
    path: Path, options: ReadOptions | None, sites: pd.DataFrame, bad_sites: Sequence[str] = ()
) -> Measurements:
    """A row that cannot be used gets a problem, and the others go on."""
    table, flows = _flows(read_table(path, options, collect=True))
    if (times := timing.local_times(table)) is None:
        raise table.lacking("date")
    if not len(table):
        raise InputError(f"{table.name}: has no measurement.")
    ids = _site_ids(table, [*sites["site_id"], *bad_sites])
    once = sites["site_id"].drop_duplicates(keep=False)
    site = ids.map(pd.Series(once.index, once))
    for name, rows in ids[site.isna()].groupby(ids).groups.items():
        cause = _why_unmatched(str(name), sites["site_id"], bad_sites)
        for row in rows:
            table.report(int(row), cause)
    table.report(np.isnat(times[0]), REASONS["no_date"])
    table.report(~(flows >= 0) | np.isinf(flows), REASONS["no_discharge"])
    rows = pd.DataFrame(
        {"site_id": ids, "site": site, "line": table.lines, "date": times[0].astype("datetime64[D]")}
    ).assign(discharge_m3s=flows, problem=pd.Series(table.problems, dtype="str"))
    rows["problem"] = without_folder(rows["problem"], path)
    place, *warnings = without_folder([f"{table.name}, {table.part.line_noun}", *table.warnings], path)
    return Measurements(rows, place, warnings)


def measurement_findings(checks: pd.DataFrame) -> Iterator[Finding]:
    if not len(problems := checks["problem"].dropna()):
        return
    yield _SOME_LEFT_OUT(count=len(problems), total=len(checks))
    yield from (_NOT_USED(problem=problem) for problem in problems.head(_NAMED_IN_FULL))


def _flows(table: SourceTable) -> tuple[SourceTable, np.ndarray]:
    """From a table of flows, or from USGS's field measurements."""
    if not table.has("measurement_nu", "field_visit_id"):
        table = flow_layout(table)
        rows = flow_rows(table)[1].reindex(columns=["discharge_m3s", "qualifiers"])
        dry = rows["discharge_m3s"].isna() & rows["qualifiers"].isin(_NO_FLOW)
        return table, rows["discharge_m3s"].mask(dry, 0).to_numpy()
    table = gauging_layout(table)
    if column := table.find("parameter_code"):
        table = table.select(table.has_code(column, ["00060"]))
    rows = gauging_rows(table)[1]
    if "used" in rows:
        table.report(~rows["used"].fillna(True).to_numpy(bool), "The file marks it as not used.")
    return table, rows["discharge_m3s"].to_numpy()


def _site_ids(table: SourceTable, known: Sequence[str]) -> pd.Series:
    """As the list of sites spells them. A table with no ids is of the only site, or of ``station``."""
    if column := table.find(*STATION_NAMES, "id", *NAME_NAMES):
        ids = pd.Series(table.texts(column), dtype="str")
    elif table.options.station or len(known) == 1:
        ids = pd.Series([table.options.station or known[0]] * len(table), dtype="str")
    else:
        raise InputError(
            f"{table.name}: does not say at which site each flow was measured; its columns are "
            f"{listed(table.columns)}. Head one 'site', or point to it with {how_to_name('station')}."
        )
    exact = set(known)
    plain = {name: name if name in exact else plain_id(name) for name in ids.unique()}
    return ids.map(plain).map(match_ids(plain.values(), known))


def _why_unmatched(name: str, site_ids: pd.Series, bad_sites: Sequence[str]) -> str:
    if not name:
        return "It names no site."
    if (site_ids == name).any():
        return f"More than one site has the id {quoted(name)}."
    if name in bad_sites:
        return f"The site {quoted(name)} could not be predicted."
    return f"The site {quoted(name)} is not in the list of sites."
