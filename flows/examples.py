"""The files that the manual's examples name, for users who have the package but no clone."""

from pathlib import Path

from tasks.store.files import write_bytes

_PACKAGE = Path(__file__).parent
SAMPLE = _PACKAGE / "sample"


def copy_example_files(destination: Path) -> tuple[list[Path], list[Path]]:
    """Lay them out as in a clone. Returns the files copied, and those kept although they differ."""
    # A wheel carries the deployments inside this package; a clone has them beside it.
    bundled = _PACKAGE / "deployments"
    folders = {
        "flows/sample": SAMPLE,
        "deployments": bundled if bundled.is_dir() else _PACKAGE.parent / "deployments",
    }
    copied, differing = [], []
    for name, folder in folders.items():
        for source in sorted(filter(Path.is_file, folder.rglob("*"))):
            target = destination / name / source.relative_to(folder)
            if not target.exists():
                write_bytes(target, source.read_bytes())
                copied.append(target)
            elif target.read_bytes() != source.read_bytes():
                differing.append(target)
    return copied, differing
