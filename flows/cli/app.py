"""The ``tsallis`` command: its subcommands, and how failures reach the user."""

import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from keyword import iskeyword

from cyclopts import App, Group

from flows.cli._account import tell_what_was_read, tell_what_was_understood
from flows.terminal import replace_what_cannot_be_shown, tell
from tasks.core.process import collect_garbage_seldom, use_one_thread_for_sums
from tasks.readers.account import keeping_account
from tsallis_models.errors import TsallisError

# Command > one line of help. Each is the function of the same name in flows/cli/<name>.py.
_COMMANDS = {
    "Regions": {
        "demo": "Run the regional update on the bundled sample, with no network.",
        "doctor": "Check that USGS, NOAA, the key, Prefect and the workspace work.",
        "run": "Pull, clean, analyse and publish a region.",
        "predict": "Flows at ungaged sites, from the national model or a region's gauges.",
        "serve": "Run regions on their schedules.",
        "alerts": "Call a webhook when a run fails or crashes, or a region grows stale.",
        "status": "Show what is stored, how fresh it is and what was left out.",
        "releases": "List a region's releases, or make an earlier one the latest.",
    },
    "One station": {
        "fdc": "Flow duration curve and design low flows, by year or season.",
        "yield": "Water, energy and storage at an intake.",
        "load": "Allowable loads and the reduction needed, as for a TMDL.",
        "rating": "Rating curve from gaugings.",
        "precip": "Precipitation entropy.",
        "eco-index": "Hydrologic alteration before and after an impact.",
    },
    "Channels": {
        "velocity": "Velocity in a vertical or a cross-section.",
        "discharge": "Discharge from one reading of the maximum velocity.",
        "sediment": "Suspended sediment concentration and discharge.",
        "debris": "Concentration in a debris flow.",
        "sections": "Velocity and discharge for a batch of cross-sections.",
    },
    "Soil and pipes": {
        "infiltration": "Infiltration rate and depth.",
        "soil-moisture": "Soil moisture profiles.",
        "network": "Redundancy of a pipe network.",
    },
}


def build_app() -> App:
    app = App(
        name="tsallis",
        help="Entropy-based flow duration curves, ratings and precipitation maps. Start with: tsallis demo",
        version=lambda: version("tsallis-water"),
        result_action="return_value",
    )
    for title, commands in _COMMANDS.items():
        group = Group.create_ordered(title)
        for position, (name, summary) in enumerate(commands.items()):
            function = name.replace("-", "_") + "_" * iskeyword(name)
            app.command(
                f"flows.cli.{function}:{function}", name=name, help=summary, group=group, sort_key=position
            )
    app["--help"].group = app["--version"].group = Group.create_ordered("Help")
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # The process is ours, and not a calling program's.
        collect_garbage_seldom()
        use_one_thread_for_sums()
    replace_what_cannot_be_shown()
    words = sys.argv[1:] if arguments is None else list(arguments)
    try:
        with keeping_account() as account:
            build_app()(arguments)
        tell_what_was_read(account, words)
    except TsallisError as error:
        tell(f"Error: {error}")
        tell_what_was_understood(error, account, words)
        return 1
    except MemoryError:
        tell("Error: there is not enough memory for this input. Split it into parts, or free some memory.")
        return 1
    except BrokenPipeError:
        # The reader, such as head, has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        tell(f"Error: {error.filename}: {error.strerror}" if error.filename else f"Error: {error}")
        return 1
    return 0
