"""Find one well-known drainage area, by each of the ways that ``--find-area`` has."""

from collections.abc import Callable
from functools import partial

from tasks.sources import basins
from tasks.sources.doctor.findings import Diagnosis, Verdict, require, require_between
from tasks.sources.doctor.trial import Trial, WatchedSession, check_optional

_NEUSE_NEAR_CLAYTON = (35.6472222, -78.4052778)


def check_basins(trial: Trial) -> list[Diagnosis]:
    return check_optional(
        trial, "basins_url", ("NLDI", "snapping"), "predict --find-area", partial(_findings, trial)
    )


def _findings(trial: Trial) -> list[Diagnosis]:
    snaps: list[basins.Snap] = []

    def snap(session: WatchedSession, way: Callable[..., basins.Snap | None]) -> Verdict:
        found = way(session, *_NEUSE_NEAR_CLAYTON)
        require(found, "empty reply: no stream at the Neuse River's gauge near Clayton")
        assert found is not None
        snaps.append(found)
        return Verdict("ok", f"the Neuse River's gauge near Clayton is on reach {found.comid}")

    def area(session: WatchedSession) -> Verdict:
        reach = basins.describe_reach(session, snaps[0].comid)
        point = basins.stream_point(*_NEUSE_NEAR_CLAYTON, snaps[0], reach)
        require_between("the drainage area", point.area_km2, 2700, 3300, "km²")
        require_between("the distance to the stream", point.moved_m, 0, 1000, "m")
        return Verdict("ok", f"{point.name or 'the stream'} drains {point.area_km2:,.0f} km² there")

    open_session = partial(WatchedSession, base_url=trial.endpoints.basins_url, run=trial.run(basins.ORIGIN))
    findings = []
    for check, way in (("snapping", basins.snap_to_stream), ("catchment", basins.snap_within_catchment)):
        with open_session("NLDI") as session:
            findings.append(session.examine(check, partial(snap, session, way)))
    if not snaps:
        return [
            *findings,
            Diagnosis("Fabric", "drainage area", "skipped", "not tried, as NLDI gave no reach"),
        ]
    with open_session("Fabric") as session:
        return [*findings, session.examine("drainage area", partial(area, session))]
