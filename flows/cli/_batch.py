"""How a command runs a batch."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import ParamSpec, TypeVar

from flows.runtime.progress import progress_on_terminal
from flows.runtime.remote_server import may_be_configured, use_configured_server
from flows.runtime.settings import TAG, quieten_prefect

Arguments = ParamSpec("Arguments")
Summary = TypeVar("Summary")


def run_batch(
    work: Callable[Arguments, Summary], *arguments: Arguments.args, **keywords: Arguments.kwargs
) -> Summary:
    """Call a function of ``flows.batch_work``, or with a server configured, the flow of the same name."""
    with progress_on_terminal(), ExitStack() as stack:
        if may_be_configured():
            quieten_prefect()
            if use_configured_server(stack):
                from prefect import tags

                from flows import batches

                stack.enter_context(tags(TAG))
                work = getattr(batches, work.__name__)
        return work(*arguments, **keywords)
