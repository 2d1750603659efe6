"""``tsallis demo``."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from flows.cli.run import run
from flows.examples import SAMPLE, copy_example_files
from tasks.core.formatting import counted
from tasks.core.units import UnitSystem

REGIONS = ("carolinas", "virginia", "rockies")


def demo(
    *,
    workspace: Path = Path("workspace"),
    copy_examples: Annotated[bool, Parameter(negative=())] = False,
    units: UnitSystem | None = None,
) -> None:
    """Run the regional update on the bundled sample, with no network.

    Parameters
    ----------
    workspace
        Folder of records and releases.
    copy_examples
        Run nothing, but copy the files that the manual's examples name into flows/sample and deployments,
        under the working folder. No file is overwritten.
    units
        Units of pages, maps and warnings, in place of the samples' own.
    """
    if not copy_examples:
        run(*(SAMPLE / f"{name}.toml" for name in REGIONS), workspace=workspace, units=units)
        return
    copied, differing = copy_example_files(Path())
    print(f"Copied {counted(len(copied), 'file')}. The examples are in flows/sample and deployments.")
    for path in differing:
        print(f"Kept your {path}, which differs from the example. Delete it to get a new copy.")
