"""Check every service."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from tasks.sources.doctor.basins import check_basins
from tasks.sources.doctor.dams import check_dams
from tasks.sources.doctor.findings import Diagnosis
from tasks.sources.doctor.noaa import check_noaa, check_second_host
from tasks.sources.doctor.trial import Trial
from tasks.sources.doctor.usgs import check_usgs

SERVICES: tuple[Callable[[Trial], list[Diagnosis]], ...] = (
    check_usgs,
    check_noaa,
    check_second_host,
    check_basins,
    check_dams,
)
"""A further service needs one such function, which puts each check to ``WatchedSession.examine``."""


def check_services(trial: Trial) -> Iterator[Diagnosis]:
    """Side by side, so that the waits for silent hosts do not add up."""
    with ThreadPoolExecutor(len(SERVICES)) as pool:
        for findings in pool.map(lambda check: check(trial), SERVICES):
            yield from findings
