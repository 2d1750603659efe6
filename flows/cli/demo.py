"""``tsallis demo``."""

from pathlib import Path

from flows.cli.run import run

SAMPLE = Path(__file__).parent.parent / "sample"
REGIONS = ("carolinas", "virginia", "rockies")


def demo(*, workspace: Path = Path("workspace")) -> None:
    """Run the regional update on the bundled sample, with no network.

    Parameters
    ----------
    workspace
        Folder of records and releases.
    """
    run(*(SAMPLE / f"{name}.toml" for name in REGIONS), workspace=workspace)
