"""Failures of the pipeline's steps."""

from tsallis_models.errors import TsallisError
from tsallis_models.findings import Finding


class Withheld(TsallisError):
    """A station's record was read, but supports no result that we would stand behind."""

    def __init__(self, reason: Finding | str) -> None:
        """A reason that has figures is best given as a finding, by whose code a report groups stations."""
        super().__init__(reason if isinstance(reason, str) else reason.message)
        self.code = None if isinstance(reason, str) else reason.code


class SourceError(TsallisError):
    """An agency's service failed or refused."""

    def __init__(self, message: str, retryable: bool = True) -> None:
        super().__init__(message)
        self.retryable = retryable


class StoreError(TsallisError):
    """The workspace cannot be read or written."""


class DamagedError(StoreError):
    """A stored file is not as it was written."""


class NewerFormatError(StoreError):
    """A stored file comes from a later version of tsallis-water, and must be left alone."""


class UpdateError(TsallisError):
    """A regional update stopped without publishing. ``failures`` has the cause for each station to blame."""

    def __init__(self, message: str, failures: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.failures = failures or {}
