"""The references for the library, the commands, the settings and the tables, written from the code."""

import inspect
import json
import pkgutil
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from importlib import import_module
from types import ModuleType, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from sphinx.pycode import ModuleAnalyzer

import tasks
import tsallis_models
from flows.cli.app import build_app
from tasks.core.schema import Table
from tasks.pipeline.record_kinds import RECORD_KINDS
from tasks.pipeline.region import Dataset, Region

_FLAG = re.compile(r"^\* `--.*\n(?:    .*\n)*", re.MULTILINE)
_SHARED_BY, _SHARED_COLUMNS = 5, 20
_TYPE_NAMES = {str: "text", int: "integer", float: "number", bool: "true or false", date: "date"}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
# Package > heading, where its name would not do.
_TABLE_HEADINGS = {
    "records": "Clean records",
    "report": "Every release",
    "duration": "Flow duration and low flows",
    "eco_index": "Eco-index",
    "intake": "Yield at an intake",
    "load": "Load duration",
    "monitoring": "The network of gauges",
    "network": "Pipe networks",
    "ungaged": "Ungaged sites",
}


def library_pages() -> dict[str, str]:
    """A page of reStructuredText for each public module."""
    modules = [tsallis_models, *_modules(tsallis_models, deep=False)]
    modules += map(import_module, ("flows", "flows.regional_update", "flows.batches"))
    shown: set[int] = set()
    return {each.__name__: _library_page(each, shown) for each in modules if getattr(each, "__all__", ())}


def _library_page(module: ModuleType, shown: set[int]) -> str:
    """``shown`` collects what has a page, since a name that two modules export is indexed once."""
    lines = [module.__name__, "=" * len(module.__name__), "", f".. automodule:: {module.__name__}", ""]
    for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):  # Functions first.
        value = getattr(module, name)
        if inspect.ismodule(value):
            lines += [f".. automodule:: {value.__name__}", "   :members:"]
        elif inspect.isclass(value):
            lines += [f".. autoclass:: {module.__name__}.{name}", *_class_options(value)]
        elif flow := getattr(value, "fn", None):  # A Prefect flow wraps its function.
            parameters = inspect.signature(flow).parameters.values()
            bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
            lines += [f".. autofunction:: {module.__name__}.{name}{bare}"]
        else:
            lines += [f".. auto{'function' if callable(value) else 'data'}:: {module.__name__}.{name}"]
        lines += ["   :no-index:", ""] if id(value) in shown else [""]
        shown.add(id(value))
    return "\n".join(lines)


def _class_options(kind: type) -> list[str]:
    if issubclass(kind, BaseModel | Exception):
        return []
    return ["   :members:", "   :inherited-members: tuple, dict, object"]


def command_reference() -> str:
    """The flags that most commands share stand once, at the end."""
    app = build_app()
    texts = {
        name: app[name].generate_docs(heading_level=2, usage_name=f"tsallis {name}")
        for name in app
        if not name.startswith("-")
    }
    counts = Counter(flag for text in texts.values() for flag in _FLAG.findall(text + "\n"))
    shared, sections = [flag for flag, count in counts.items() if count >= _SHARED_BY], []
    for name, text in texts.items():
        text = re.sub(r"\A#+ .*", f"## {name}", text.replace("```console", "```text")) + "\n"
        names = [re.findall(r"--[\w-]+", flag)[0] for flag in shared if flag in text]
        text = _FLAG.sub(lambda flag: "" if flag[0] in shared else flag[0], text)
        text = re.sub(r"^\*\*.*\*\*:\n\n(?!\* )", "", text, flags=re.MULTILINE).rstrip()
        also = f"\n\n[Shared flags](#shared-flags): `{'`, `'.join(names)}`." if names else ""
        sections.append(f"{text}{also}\n")
    return "\n".join([*sections, "## Shared flags\n", "".join(shared)])


def settings_reference() -> str:
    top = {key: field for key, field in Region.model_fields.items() if key != "folder"}  # The loader sets it.
    tables = {key: model for key, field in top.items() for model in _models(field.annotation)}
    sections = _settings("Top of the file", Region, top.keys() - tables.keys())
    sections += _settings(
        ", ".join(f"`[{kind}]`" for kind in RECORD_KINDS), Dataset, Dataset.model_fields, "streamflow"
    )
    for heading, model in tables.items():
        shared = Dataset.model_fields if issubclass(model, Dataset) else {}
        sections += _settings(f"`[{heading}]`", model, model.model_fields.keys() - shared.keys(), heading)
    return "\n".join(sections)


def _settings(title: str, model: type[BaseModel], keys: Iterable[str], path: str = "") -> list[str]:
    """One table of settings, then those of the tables nested in it."""
    fields = {key: field for key, field in model.model_fields.items() if key in keys}
    rows = [
        (f"`{key}`", _values(field), _default(field), _meaning(model, key)) for key, field in fields.items()
    ]
    sections = [f"## {title}\n", _markdown_table(("Key", "Values", "Default", "Meaning"), rows)]
    for key, field in fields.items():
        inner = f"{path}.{key}" + (".ID" if get_origin(field.annotation) is dict else "")
        brackets = f"[[{inner}]]" if get_origin(field.annotation) is tuple else f"[{inner}]"
        for nested in _models(field.annotation):
            sections += _settings(f"`{brackets}`", nested, nested.model_fields, inner)
    return sections


def _models(annotation: Any) -> list[type[BaseModel]]:
    if inspect.isclass(annotation) and not get_origin(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models(argument)]


def _values(field: FieldInfo) -> str:
    bounds = [
        f"{words} {getattr(rule, name):,}"
        for rule in field.metadata
        for name, words in _BOUNDS.items()
        if hasattr(rule, name)
    ]
    return ", ".join([_type_name(field.annotation), *bounds])


def _type_name(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type_name(arguments[0])
    if origin is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in arguments)
    if origin in (Union, UnionType):
        return " or ".join(_type_name(each) for each in arguments if each is not NoneType)
    if origin in (tuple, list):
        count = "" if origin is list or ... in arguments else f" of {len(arguments)}"
        return f"list{count} ({_type_name(arguments[0])})"
    return "table" if origin is dict or _models(annotation) else _TYPE_NAMES.get(annotation, "text")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, "", (), {}) else f"`{json.dumps(value, default=str)}`"


def _meaning(model: type[BaseModel], key: str) -> str:
    """The docstring under the setting, in whichever base class declares it."""
    for base in model.__mro__:
        if base.__module__.startswith("tasks."):
            docstrings = ModuleAnalyzer.for_module(base.__module__).find_attr_docs()
            if lines := docstrings.get((base.__name__, key)):
                return " ".join(lines)
    return ""


def table_reference() -> str:
    by_package: dict[str, list[Table]] = {"records": [], "report": []}
    seen = set()
    for module in _modules(tasks, deep=True):
        source = inspect.getsource(module) if module.__name__.count(".") > 1 else ""
        for name in re.findall(r"^([A-Z]\w*) = ", source, re.MULTILINE):  # Defined here, not imported.
            if isinstance(table := getattr(module, name, None), Table) and id(table) not in seen:
                seen.add(id(table))
                package = module.__name__.replace(".subjects.", ".").split(".")[1]
                by_package.setdefault(package, []).append(table)
    sections: list[str] = []
    earlier: list[Table] = []
    for package, tables in by_package.items():
        sections.append(f"## {_TABLE_HEADINGS.get(package, package.capitalize())}\n")
        for table in filter(lambda table: table.name.islower(), tables):  # The others are only printed.
            sections += [f"### `{table.name}`\n", f"{table.title}. {table.description}\n"]
            columns, twin = table.columns, max(earlier, key=partial(_in_common, table), default=None)
            if twin and _in_common(table, twin) >= _SHARED_COLUMNS:
                columns = tuple(each for each in columns if each not in twin.columns)
                absent = [f"`{name}`" for name in twin.schema.names if name not in table.schema.names]
                less = f", less {', '.join(absent)}" if absent else ""
                sections.append(f"It has the columns of [`{twin.name}`](#{twin.name}){less}. These differ:\n")
            earlier.append(table)
            rows = [(f"`{each.name}`", each.kind, each.unit, each.description) for each in columns]
            sections.append(_markdown_table(("Column", "Type", "Unit", "Meaning"), rows))
    return "\n".join(sections)


def _in_common(first: Table, second: Table) -> int:
    return len(set(first.columns) & set(second.columns))


def _modules(package: ModuleType, *, deep: bool) -> Iterator[ModuleType]:
    walk = pkgutil.walk_packages if deep else pkgutil.iter_modules
    for found in walk(package.__path__, f"{package.__name__}."):
        if deep or not found.name.rpartition(".")[2].startswith("_"):
            yield import_module(found.name)


def _markdown_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in line) + " |\n"
        for line in lines
    )
