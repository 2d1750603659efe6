"""Failures of the pipeline's steps."""

from tsallis_models.errors import TsallisError
from tsallis_models.findings import Finding


class Withheld(TsallisError):
    """A station's record was read, but supports no result that we would stand behind."""

    def __init__(self, *reasons: object) -> None:
        """A reason that has figures is best given as a finding, by whose code a report groups stations."""
        super().__init__(*(each.message if isinstance(each, Finding) else each for each in reasons))
        self.code = next((each.code for each in reasons if isinstance(each, Finding)), None)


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
