"""Settings of the rating analysis."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from tsallis_models._units import METRES_IN

RatingMethod = Literal[
    "default",
    "segmented_shifting",
    "published",
    "power_law",
    "power_law_no_offset",
    "power_law_plus_constant",
]
Flag = Literal["too_few_gaugings", "not_single_valued", "poor_fit", "cut_off", "contradicted"]

_STRICT = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, allow_inf_nan=False)


def _metres(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    found = re.fullmatch(rf"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*({'|'.join(METRES_IN)})?\s*", str(value).lower())
    if not found:
        raise ValueError("must be a length, such as 0.35, 35cm or 1.15ft")
    return float(found[1]) * METRES_IN[found[2] or "m"]


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, datetime.date | int) else value


def _day(value: Any) -> datetime.date:
    """pydantic alone would take a number for seconds since 1970."""
    try:
        return datetime.date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f"must be a day, such as 2019-05-01; got {str(value)!r}") from None


def _listed(value: Any) -> Any:
    """One value may stand without its brackets."""
    return value if isinstance(value, list | tuple) else [value]


def _change(value: Any) -> Any:
    """A change of datum may be just its day."""
    return {"date": value} if isinstance(value, datetime.date | str) else value


_LISTED = BeforeValidator(_listed)
Length = Annotated[float, BeforeValidator(_metres)]
Day = Annotated[datetime.date, BeforeValidator(_day)]


class DatumChange(BaseModel):
    model_config = _STRICT

    date: Day
    """The first day of the new datum."""
    rise_m: Length | None = None
    """How much higher stages read from then on. Without it, the gaugings must show."""


class Known(BaseModel):
    """What the hydrographer knows of one gauge."""

    model_config = _STRICT

    shift_dates: Annotated[tuple[Day, ...], _LISTED] = ()
    """Days on which the control moved."""
    datum_changes: Annotated[tuple[Annotated[DatumChange, BeforeValidator(_change)], ...], _LISTED] = ()
    """Days from which stages are read from a new datum, each with its rise in metres if that is known."""
    zero_flow_stage_m: Length | None = None
    """As surveyed, for the latest rating."""
    control_stages_m: Annotated[tuple[Length, ...], _LISTED] = ()
    """Stages on the latest rating at which the control changes."""
    leave_out: Annotated[tuple[Annotated[str, BeforeValidator(_text)], ...], _LISTED] = ()
    """Gaugings, each by its date or time, a range FROM..TO, its measurement id, or its number as "#12"."""
    accept: Annotated[tuple[Flag, ...], _LISTED] = ()
    """Flags in spite of which the rating is given, with a warning."""


class RatingOptions(BaseModel):
    model_config = _STRICT

    rating_method: RatingMethod = "default"
    """The entropy rating, the published recipe, or one of the three classical forms."""
    follow_shifts: bool = True
    """Let the default rating move with the dates of the gaugings."""
    min_gaugings: int = Field(default=5, ge=5, le=100_000)
    """A gauge with fewer usable gaugings of flowing water gets no rating."""
    extension: float = Field(default=0.25, ge=0, le=2)
    """How far the table goes above the highest gauging, as a share of the gauged range of stage."""
    known: dict[str, Known] = Field(default_factory=dict)
    """What the hydrographer knows, by station id."""
