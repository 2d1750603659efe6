"""Link flows of an EPANET input file, solved through wntr."""

import math
import re
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import chdir, suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from tasks.readers import limits
from tasks.readers.decoding import decoded, unpacked_blocks
from tasks.readers.options import ReadOptions
from tasks.readers.part import Source
from tasks.readers.table import open_file
from tasks.subjects.network.links import Links
from tsallis_models.errors import InputError, TsallisError

_SOLVER_NOISE_M3S = 1e-6
_HOUR_S = 3600
_MESSAGES_SHOWN = 3


@dataclass(frozen=True)
class Simulation:
    path: Path
    links: pd.DataFrame
    flows: pd.DataFrame
    """Hours x links, in m³/s."""
    demands: pd.DataFrame
    """Hours x nodes. Reservoirs, draining tanks and inflows are negative."""
    junctions: Sequence[str]
    positions: pd.DataFrame | None
    warnings: Sequence[str]

    @property
    def hours(self) -> list[float]:
        return self.flows.index.tolist()

    @property
    def peak_hour(self) -> float:
        """When the junctions draw most."""
        return float(self.demands[self.junctions].clip(lower=0).sum(axis=1).idxmax())

    def at(self, hour: float) -> Links:
        row = int(np.abs(np.array(self.hours) - hour).argmin())
        table = self.links.assign(flow=self.flows.iloc[row].to_numpy(float))
        sources = self.demands.columns[self.demands.iloc[row] < 0].tolist()
        return Links(
            self.path,
            table,
            "m³/s",
            _SOLVER_NOISE_M3S,
            sources,
            self.hours[row],
            self.positions,
            self.warnings,
        )


def simulate(path: Path, options: ReadOptions, *, hour: float = 0.0, whole: bool = False) -> Simulation:
    """Solve up to ``hour``, or the ``whole`` duration with ``hour`` among the reported times."""
    source = Source(str(path), options, limits.MAX_ROWS_AT_ONCE)
    with open_file(path) as stream:
        text = "".join(decoded(source, unpacked_blocks(source, stream, path.stat().st_size)))
    wntr = _import_wntr()
    # EPANET puts scratch files in the working folder, wherever it is told to put its results.
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), warnings.catch_warnings(action="ignore"):
        model = _parse(wntr, text, path)
        _set_times(model, hour, whole, path)
        results, messages = _solve(wntr, model, path)

    flows, demands = results.link["flowrate"], results.node["demand"]
    return Simulation(
        path,
        _links(model, flows.columns),
        flows.set_axis(flows.index / _HOUR_S),
        demands.set_axis(demands.index / _HOUR_S),
        model.junction_name_list,
        _positions(model),
        [*source.warnings, *(f"EPANET: {message}" for message in messages[:_MESSAGES_SHOWN])],
    )


def _import_wntr() -> ModuleType:
    try:
        import wntr
    except ImportError as error:
        raise TsallisError(
            f"EPANET files need the network extra ({error}). Install it with: "
            "pip install wntr six. A table of link flows needs no extra."
        ) from None
    return wntr


def _parse(wntr: ModuleType, text: str, path: Path) -> Any:
    copy = Path("given.inp")
    copy.write_text(text, encoding="utf-8", newline="")
    try:
        model = wntr.network.WaterNetworkModel(str(copy))
    except Exception as error:  # wntr's parser raises whatever a bad line happens to cause.
        cause = " ".join(str(error.__cause__ or error).replace("(%s)", "").split()).strip('"')
        raise InputError(f"{path}: is not a valid EPANET input file: {cause}") from None
    if not model.num_links:
        raise InputError(f"{path}: has no pipes, pumps or valves.")
    return model


def _set_times(model: Any, hour: float, whole: bool, path: Path) -> None:
    time = model.options.time
    if not 0 <= hour * _HOUR_S <= time.duration:
        raise InputError(
            f"{path}: runs from hour 0 to {time.duration / _HOUR_S:g}, so it has no hour {hour:g}."
        )
    seconds = 60 * round(hour * 60)
    time.report_timestep = math.gcd(int(time.report_timestep) or _HOUR_S, seconds)
    time.duration = time.duration if whole else seconds
    time.report_start, time.statistic = 0, "NONE"
    model.options.quality.parameter = "NONE"
    # A file may name a place to save its hydraulics, and that place could be anywhere.
    model.options.hydraulic.hydraulics = model.options.report.report_filename = None


def _solve(wntr: ModuleType, model: Any, path: Path) -> tuple[Any, list[str]]:
    simulator = wntr.sim.EpanetSimulator(model)
    try:
        results = simulator.run_sim("solved", convergence_error=True)
    except Exception as error:
        with suppress(Exception):
            simulator.enData.ENclose()  # The report, which names the cause, is written on closing.
        raise InputError(f"{path}: EPANET cannot solve it: {_reported_errors() or error}") from None
    return results, [" ".join(message.split()) for message in simulator.enData.errcodelist]


def _reported_errors() -> str:
    report = Path("solved.rpt")
    found = (
        re.findall(r"(?:Error \d+|WARNING): .*", report.read_text(errors="replace"))
        if report.exists()
        else []
    )
    return "; ".join(" ".join(line.split()) for line in found[:_MESSAGES_SHOWN])


def _links(model: Any, names: Sequence[str]) -> pd.DataFrame:
    has_c = model.options.hydraulic.headloss == "H-W"
    rows = [
        (
            link.name,
            link.start_node_name,
            link.end_node_name,
            link.roughness if has_c and link.link_type == "Pipe" else np.nan,
        )
        for link in map(model.get_link, names)
    ]
    return pd.DataFrame(rows, columns=["link", "from_node", "to_node", "hazen_williams"])


def _positions(model: Any) -> pd.DataFrame | None:
    places = {name: node.coordinates for name, node in model.nodes()}
    positions = pd.DataFrame.from_dict(places, orient="index", columns=["x", "y"])
    return positions if positions.any(axis=None) else None
