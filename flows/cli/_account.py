"""What a command says of the files that it read."""

import shlex
from collections.abc import Sequence
from pathlib import PurePath

from flows.terminal import tell
from tasks.readers.account import Account, in_a_line, in_full


def tell_what_was_read(account: Account, arguments: Sequence[str]) -> None:
    """A program that asks for JSON finds the same under its key ``read``."""
    for source in account.sources:
        said = (
            in_full(source)
            if source.options.show_reading
            else ""
            if "--json" in arguments
            else in_a_line(source)
        )
        if said:
            tell(said)
    named = {role for source in account.sources for role in source.options.columns}
    for role in sorted(named):
        if not any(source.obeys(role) for source in account.sources):
            tell(
                f"Warning: --column {role} was not applied: no such role is read, or no file has its heading."
            )
    for name in account.inputs:
        if not any(name == one.options.input or PurePath(one.name).match(name) for one in account.sources):
            tell(f"Warning: --for {name} was not applied, as the command read no such input.")


def tell_what_was_understood(error: Exception, account: Account, arguments: Sequence[str]) -> None:
    """After a refusal: the file's columns, and one command with every option that is missing."""
    refused, wanted = getattr(error, "source", None), getattr(error, "wanted", None)
    for source in account.sources:
        if (source is refused or source.options.show_reading) and (shown := in_full(source)):
            tell(f"\n{shown}")
    if refused and wanted and refused in account.sources:
        from tasks.readers.options import as_flags

        flags = as_flags(wanted, refused.options.input_name)
        replaced = {flag for flag in flags if flag.startswith("--")} - {"--for", "--column"}
        kept = [
            word
            for before, word in zip(["", *arguments], arguments, strict=False)
            if before not in replaced and word.partition("=")[0] not in replaced
        ]
        is_open = any("|" in flag or "HEADING" in flag or flag.endswith(("ID", "CODE")) for flag in flags)
        tell(f"\n{'Fill in your choices, and run' if is_open else 'Run'}:")
        tell("  " + shlex.join(["tsallis", *kept, *flags]))
