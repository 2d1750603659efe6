"""``tsallis precip``."""

from typing import Annotated, Literal

from cyclopts import Parameter

from flows.cli._flags import from_flags
from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.subjects.precipitation.options import PrecipitationOptions

_DEFAULT = PrecipitationOptions()


def precip(
    file_or_station: str,
    /,
    *,
    entropy_index: Annotated[float, Parameter(alias="-m")] = _DEFAULT.entropy_index,
    max_missing_days: int = _DEFAULT.max_missing_days,
    presumed_zero: Literal["dry", "missing"] = _DEFAULT.presumed_zero,
    intensity_classes: int = _DEFAULT.intensity_classes,
    class_width_mm: float | None = None,
    random_seed: int = _DEFAULT.random_seed,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Precipitation entropy of one station, from its daily or monthly record.

    Parameters
    ----------
    file_or_station
        A file of precipitation, or a GHCN-Daily id such as USC00410639.
    entropy_index
        The index m; 1 gives Shannon's entropy.
    max_missing_days
        Days that a complete year may lack.
    presumed_zero
        How to count days that NOAA flags as missing but presumed zero.
    intensity_classes
        Number of depth classes for intensity entropy.
    class_width_mm
        Width of those classes, to compare stations. By default they divide the station's own range.
    random_seed
        Seed of the random experiment.
    """
    from tasks.sources.single import load_station
    from tasks.subjects.precipitation.answer import answer

    options = from_flags(
        PrecipitationOptions,
        entropy_index=entropy_index,
        max_missing_days=max_missing_days,
        presumed_zero=presumed_zero,
        intensity_classes=intensity_classes,
        class_width_mm=class_width_mm,
        random_seed=random_seed,
    )
    show(answer(load_station("precipitation", file_or_station, read_options(reading)), options), output)
