"""Read a region file, and say plainly what is wrong with it."""

import codecs
import difflib
import tomllib
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from tasks.core.units import UnitSystem
from tasks.sources.options import PullOptions
from tsallis_models.errors import InputError

if TYPE_CHECKING:  # It loads every subject, for their settings.
    from tasks.pipeline.region import Region

_LARGEST_FILE = 10_000_000
_LARGEST_INTEGER_BITS = 63  # As in TOML's own specification.
_DEEPEST_NESTING = 20
_TOO_DEEP = f"tables or lists are nested more than {_DEEPEST_NESTING} deep"


class RegionBasics(BaseModel, frozen=True, from_attributes=True):
    """All that a prediction takes from a region file; the rest is in the release."""

    name: str
    units: UnitSystem = "si"
    pull: PullOptions = PullOptions()


def load_basics(path: Path | str, updated_regions: Collection[str]) -> RegionBasics:
    """Quick for a region that has been updated. Otherwise the whole file is checked, to say what is wrong."""
    with suppress(ValidationError):
        basics = RegionBasics.model_validate(_read_toml(Path(path)))
        if basics.name in updated_regions:
            return basics
    return RegionBasics.model_validate(load_region(path))


def load_region(path: Path | str, overrides: Mapping[str, Any] | None = None) -> "Region":
    """``overrides`` has the file's shape, and its values win."""
    from tasks.pipeline.region import Region

    path = Path(path)
    settings = _merged(_read_toml(path), overrides or {})
    if "folder" in settings:
        raise InputError(f"{path}: unknown key `folder`; paths are relative to the region file")
    try:
        return Region.model_validate({**settings, "folder": path.absolute().parent})
    except ValidationError as error:
        problems = dict.fromkeys(_describe(problem, Region) for problem in error.errors())
        raise InputError("\n".join(f"{path}: {problem}" for problem in problems)) from None


def ad_hoc_settings(
    path: Path | str, start: str | None, end: str | None, settings: Mapping[str, Any] | None
) -> dict[str, Any]:
    """Overrides for a one-off run. It gets a name of its own, so the scheduled release stays the latest."""
    period = {key: day for key, day in (("start", start), ("end", end)) if day}
    if not period and not settings:
        return {}
    region = load_region(path)
    defaults: dict[str, Any] = {"name": f"{region.name}-ad-hoc", **dict.fromkeys(region.datasets, period)}
    if (settings or {}).get("name") != region.name:
        # The one-off run before this may have been for quite other years or stations.
        defaults["publish"] = {"max_lost": "100%"}
        defaults["upload"] = None  # A trial is not for the public.
    return _merged(defaults, settings or {})


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{path}: over {_LARGEST_FILE // 10**6} MB, too large for a region file")
        content = path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        settings = tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read the region file: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Text, ids and paths go in straight quotes, paths with '/'."
        ) from None
    except ValueError:  # Python refuses to read a whole number of thousands of digits.
        raise InputError(f"{path}: a number has too many digits") from None
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    _refuse_the_absurd(path, settings)
    return settings


def _refuse_the_absurd(path: Path, value: Any, keys: tuple[str, ...] = (), depth: int = 0) -> None:
    """What no setting could mean, and what would overflow the code that checks or quotes it."""
    place = f"{path}: {'.'.join(keys[:3]):.80}"
    if depth > _DEEPEST_NESTING:
        raise InputError(f"{place}: {_TOO_DEEP}")
    if isinstance(value, int) and value.bit_length() > _LARGEST_INTEGER_BITS:
        raise InputError(f"{place}: the number has too many digits")
    if isinstance(value, dict):
        for key, inner in value.items():
            _refuse_the_absurd(path, inner, (*keys, key), depth + 1)
    elif isinstance(value, list):
        for inner in value:
            _refuse_the_absurd(path, inner, keys, depth + 1)


def _merged(settings: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(settings)
    for key, value in overrides.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if nested else value
    return merged


def _describe(problem: Mapping[str, Any], whole: type[BaseModel]) -> str:
    keys = [key for key in problem["loc"] if isinstance(key, str)]
    heading: list[str] = []
    model = whole
    while keys and (inner := _model_under(model, keys[0])):
        # A table of tables, such as one for each gauge, takes the next key into its heading.
        taken = 2 if get_origin(model.model_fields[keys[0]].annotation) is dict else 1
        heading, keys, model = heading + keys[:taken], keys[taken:], inner
    place = " ".join(filter(None, [f"[{'.'.join(heading)}]" if heading else "", *keys[:1]]))
    if problem["type"] == "extra_forbidden":
        return f"{place}: unknown key. {_suggestion(keys[0], model, whole)}"
    if problem["type"] == "missing" and isinstance(problem["input"], Mapping):
        return f"{place}: missing"
    cause = problem["msg"].removeprefix("Value error, ")
    if keys:
        return f"{place} = {problem['input']!r:.80}: {cause}"
    return f"{place}: {cause}" if place else cause


def _model_under(model: type[BaseModel], name: str) -> type[BaseModel] | None:
    kinds = [model.model_fields[name].annotation] if name in model.model_fields else []
    for kind in kinds:
        kinds += get_args(kind)
    return next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)


def _suggestion(key: str, model: type[BaseModel], whole: type[BaseModel]) -> str:
    known = [name for name in model.model_fields if name != "folder"]
    if key in whole.model_fields:
        return "It belongs at the top of the file, before the first section."
    if close := difflib.get_close_matches(key.lower(), known, n=1):
        return f"Did you mean `{close[0]}`?"
    return f"The keys here are: {', '.join(known)}."
