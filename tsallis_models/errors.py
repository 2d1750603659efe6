"""The root of every error that the project raises on purpose."""


class TsallisError(Exception):
    """A failure whose message is written for the user. ``retryable`` says whether trying later can help."""

    retryable: bool = False


class InputError(TsallisError, ValueError):
    """Input that cannot be used. The message names the place and the cause."""
