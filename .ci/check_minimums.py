"""Fail unless every direct dependency is installed at exactly its declared lower bound.

A resolver quietly takes a later version when another package rules the bound out, leaving it untried.
"""

import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version


def untried_bounds(requirements: list[str]) -> list[str]:
    faults = []
    for requirement in map(Requirement, requirements):
        if requirement.marker and not requirement.marker.evaluate():
            continue
        bounds = [Version(each.version) for each in requirement.specifier if each.operator == ">="]
        installed = Version(version(requirement.name))
        if bounds != [installed]:
            faults.append(f"pyproject.toml declares {requirement}, but {installed} is installed.")
    return faults


def main(extras: list[str]) -> None:
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    optional = [each for extra in extras for each in project["optional-dependencies"][extra]]
    requirements = project["dependencies"] + optional
    if faults := untried_bounds(requirements):
        sys.exit("\n".join([*faults, "Make each installed version the lower bound (>=)."]))
    print(f"All {len(requirements)} direct dependencies are at their declared minimum.")


if __name__ == "__main__":
    main(sys.argv[1:])
