"""A network's links and their flows, and how a table gives them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tasks.readers.options import ReadOptions
from tasks.readers.table import read_table
from tsallis_models.errors import InputError
from tsallis_models.network import NetworkRedundancy, network_redundancy


@dataclass(frozen=True)
class Links:
    path: Path
    table: pd.DataFrame
    """``link``, ``from_node``, ``to_node``, signed ``flow`` and ``hazen_williams`` (NaN if it has none)."""
    flow_unit: str
    """m³/s, or empty for a table that states no unit, as redundancy needs none."""
    min_flow: float = 0.0
    """Flows below this are noise."""
    sources: Collection[str] = ()
    hour: float | None = None
    positions: pd.DataFrame | None = None
    """``x`` and ``y`` by node, if the file draws the network."""
    warnings: Sequence[str] = ()

    def redundancy(self, m: float, *, paths: bool = False, age: bool = False) -> NetworkRedundancy:
        if age and self.table["hazen_williams"].isna().all():
            raise InputError(
                f"{self.path}: --age needs Hazen-Williams coefficients: a hazen_williams column in a table, "
                "or H-W head loss in an EPANET file."
            )
        try:
            return network_redundancy(
                self.table["from_node"],
                self.table["to_node"],
                self.table["flow"],
                m=m,
                paths=paths,
                hazen_williams=self.table["hazen_williams"] if age else None,
                sources=self.sources,
                min_flow=self.min_flow,
            )
        except InputError as error:
            when = "" if self.hour is None else f", hour {self.hour:g}"
            raise InputError(f"{self.path}{when}: {error}.") from None


def read_links(path: Path, options: ReadOptions) -> Links:
    table = read_table(path, options)
    start = table.texts(
        table.require("from", "from_node", "start", "start_node", "node1", "upstream", "source")
    )
    end = table.texts(table.require("to", "to_node", "end", "end_node", "node2", "downstream", "target"))
    table.report((start == "") | (end == ""), "the link lacks a node")
    table.report(start == end, "the link runs from a node to itself")

    flow_column = table.require("flow", "discharge", "flow_rate", "q", unit="m3/s")
    unit = "m3/s" if table.stated_unit(flow_column, "m3/s") else None
    roughness = np.full(len(table), np.nan)
    if column := table.find("hazen_williams", "hazen_williams_c", "hw_c", "c"):
        roughness = table.numbers(column)
        table.reject(column, roughness <= 1, "is no Hazen-Williams coefficient, which is about 60 to 150")
    name_column = table.find("link", "link_id", "pipe", "pipe_id", "id", "name")
    links = {
        "link": table.texts(name_column) if name_column else None,
        "from_node": start,
        "to_node": end,
        "flow": table.numbers(flow_column, unit, required=True),
        "hazen_williams": roughness,
    }
    return Links(path, pd.DataFrame(links), "m³/s" if unit else "", warnings=table.warnings)
