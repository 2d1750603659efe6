"""The manual's list of findings, from the catalogues in the code."""

import pkgutil
from collections import defaultdict
from importlib import import_module

import tasks
import tsallis_models
from tsallis_models.findings import Catalogue, Code

_OPENING = """\
# Findings by code

A finding is something doubtful or unusual about a result. It has a code, which does not change, and a
message, whose wording may. The library's results have them as `findings`, a command's `--json` has the same
key, and a release's tables give the codes in a column. A code is unique within its heading below.

| Severity | Meaning |
|---|---|
| note | It describes the result. Commands do not print it |
| warning | Look into it before you use the result |
| grave | The result, or the station, is unfit for use as it stands |
"""


def codes_by_title() -> dict[str, list[Code]]:
    found: dict[str, list[Code]] = defaultdict(list)
    for package in (tsallis_models, tasks):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for value in vars(import_module(module.name)).values():
                if isinstance(value, Catalogue):
                    found[value.title] += [code for code in value if code not in found[value.title]]
    return {title: sorted(found[title], key=lambda code: code.code) for title in sorted(found)}


def findings_reference() -> str:
    sections = [_OPENING]
    for title, codes in codes_by_title().items():
        meanings = (" ".join(code.meaning.split()).replace("|", r"\|") for code in codes)
        rows = [
            f"| `{code.code}` | {code.severity} | {text} |\n"
            for code, text in zip(codes, meanings, strict=True)
        ]
        sections.append(f"## {title}\n\n| Code | Severity | Raised when |\n|---|---|---|\n{''.join(rows)}")
    return "\n".join(sections)
