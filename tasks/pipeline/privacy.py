"""A release may go on a website, so it names the user's files without saying where they are."""

import glob
import os
import re
import sysconfig
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any

from tasks.pipeline.region import Region
from tasks.store.workspace import Workspace


@dataclass(frozen=True)
class Privacy:
    """A relative path, or one from ``~``, reads as it was typed. An absolute one loses its folders."""

    region: Region
    workspace: Workspace

    def text(self, text: str) -> str:
        return self._pattern.sub(lambda found: self._shown[found[0]], text)

    def plain_data(self, value: Any) -> Any:
        """With every text in it made public. Keys stay, as they are ids and names of settings."""
        if isinstance(value, Mapping):
            return {key: self.plain_data(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return list(map(self.plain_data, value))
        return self.text(value) if isinstance(value, str) else value

    def settings(self) -> dict[str, Any]:
        def shown(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: shown(each) for key, each in value.items()}
            if isinstance(value, list):
                return list(map(shown, value))
            return self.text(str(Path(value))) if isinstance(value, str) and _is_absolute(value) else value

        return shown(self.region.model_dump(mode="json"))

    def file_names(self, hashes: Mapping[Path, str]) -> dict[str, str]:
        """Files of one name in two folders stay apart."""
        named: dict[str, str] = {}
        for path, digest in hashes.items():
            name = self.text(str(path))
            named[f"{name} ({len(named) + 1})" if name in named else name] = digest
        return named

    @cached_property
    def _shown(self) -> dict[str, str]:
        """What stands for each path, and for the start of those that lie in a folder."""
        folders = {
            Path(tempfile.gettempdir()): "",
            Path(sysconfig.get_path("purelib")): "",
            Path(os.path.expanduser("~")): "~/",  # noqa: PTH111 (it never raises)
            self.workspace.root.absolute(): "workspace/",
            self.region.folder.absolute(): "",
        }
        files = {}
        for typed in _texts(self.region.model_dump(mode="json")):
            fixed = Path(*takewhile(lambda part: not glob.has_magic(part), Path(typed).parts))
            is_file = fixed == Path(typed)
            if typed.startswith("~") and (real := Path(os.path.expanduser(fixed))).is_absolute():  # noqa: PTH111
                if is_file:
                    files[str(real)] = typed
                else:
                    folders[real] = f"{fixed.as_posix()}/"
            elif _is_absolute(typed) and not fixed.is_relative_to(self.region.folder):
                folders[fixed.parent if is_file else fixed] = ""
        return files | {f"{path}{os.sep}": shown for path, shown in folders.items() if path != path.parent}

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        longest_first = sorted(self._shown, key=len, reverse=True)
        return re.compile(rf"(?<![\w.~/-])(?:{'|'.join(map(re.escape, longest_first))})")


def _is_absolute(text: str) -> bool:
    return Path(text).is_absolute() and len(Path(text).parts) > 1


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)
