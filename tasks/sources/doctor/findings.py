"""What a check has to say, and how a failure becomes a finding."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from tasks.core.errors import SourceError
from tsallis_models.errors import TsallisError

Status = Literal["ok", "warning", "failed", "skipped"]

CHANGED = "Upgrade tsallis-water; if the latest fails too, report this line: the service may have changed."
_PASSING = "Check the network and any proxy, or try again later."


@dataclass(frozen=True)
class Verdict:
    status: Status
    answer: str
    advice: str = ""


@dataclass(frozen=True)
class Diagnosis:
    service: str
    check: str
    status: Status
    answer: str
    advice: str = ""
    """What to do about it."""


def examine(service: str, check: str, test: Callable[[], Verdict], advice: str = "") -> Diagnosis:
    """Run one check. Nothing that it raises keeps the others from running."""
    try:
        verdict = test()
    except TsallisError as error:
        verdict = Verdict("failed", str(error), _advice(error, advice))
    except OSError as error:
        verdict = Verdict("failed", str(error), advice)
    except Exception as error:  # A reply of a new shape can break a client anywhere.
        verdict = Verdict("failed", f"{type(error).__name__}: {error}", advice or CHANGED)
    return Diagnosis(service, check, verdict.status, " ".join(verdict.answer.split()), verdict.advice)


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise SourceError(complaint, False)


def require_between(quantity: str, value: float, low: float, high: float, unit: str) -> None:
    require(
        low <= value <= high,
        f"implausible values: {quantity} is {value:.4g} {unit}, outside {low:g} to {high:g}",
    )


def _advice(error: TsallisError, otherwise: str) -> str:
    status = getattr(error, "status", None)
    if status == 429:
        return "Wait for the quota to return, then try again."
    if status in (401, 403):
        return "Access was refused: check any key, proxy or firewall."
    if isinstance(error, SourceError):
        return _PASSING if error.retryable else otherwise or CHANGED
    return otherwise or CHANGED
