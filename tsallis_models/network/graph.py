"""A network as links that point along their flow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array, eye_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from tsallis_models._arrays import Floats, finite, non_negative
from tsallis_models.errors import InputError

Positions = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class FlowGraph:
    nodes: pd.Index
    start: Positions
    end: Positions
    flow: Floats
    given: Positions
    """Each link's position among those given, some of which had no flow."""
    idle_nodes: tuple[str, ...]
    """Nodes that no flowing link touches."""

    @classmethod
    def of(cls, from_node: ArrayLike, to_node: ArrayLike, flow: ArrayLike, min_flow: float) -> Self:
        signed = finite(flow, "flow")
        first, second = (np.asarray(names, dtype=object) for names in (from_node, to_node))
        if signed.ndim != 1 or not first.shape == second.shape == signed.shape:
            raise InputError("from_node, to_node and flow must be lists of the same length")
        if (unnamed := pd.isna(first) | pd.isna(second)).any():
            raise InputError(f"the link at position {unnamed.argmax()} lacks a node")
        ends = np.column_stack([first, second]).astype(str)
        if (looped := ends[:, 0] == ends[:, 1]).any():
            raise InputError(f"a link runs from node {ends[looped.argmax(), 0]} to itself")
        given = np.flatnonzero((signed != 0) & (np.abs(signed) >= non_negative(min_flow, "min_flow")))
        if not given.size:
            raise InputError("no link carries any flow")
        codes, names = pd.factorize(np.where(signed[:, None] > 0, ends, ends[:, ::-1])[given].ravel())
        idle = tuple(np.setdiff1d(ends, names.astype(str)).tolist())
        return cls(pd.Index(names, name="node"), codes[::2], codes[1::2], np.abs(signed[given]), given, idle)

    def into_nodes(self, per_link: Floats) -> Floats:
        """The sum over the links that feed each node."""
        return np.bincount(self.end, per_link, len(self.nodes)).astype(float)

    @cached_property
    def inflow(self) -> Floats:
        return self.into_nodes(self.flow)

    @cached_property
    def outflow(self) -> Floats:
        return np.bincount(self.start, self.flow, len(self.nodes)).astype(float)

    @cached_property
    def cycles(self) -> list[Positions]:
        """The nodes of each group within which water can come back to where it was."""
        _, group = connected_components(self._matrix(np.ones_like(self.flow)), connection="strong")
        return [np.flatnonzero(group == label) for label in np.flatnonzero(np.bincount(group) > 1)]

    def transmit(self, local: Floats) -> Floats:
        """S'_j = S_j + sum over feeds k of (q_kj/Q_k) S'_k (Singh 2016, Eqs. 14.40-14.42).

        Solved as one linear system, so cycles do no harm, unless water only circles: then all is NaN.
        Q_k includes water from outside, which is whatever the node sends on beyond what it receives.
        """
        passed = self._matrix(self.flow / np.maximum(self.inflow, self.outflow)[self.start]).tocsc()
        if any(passed[nodes][:, nodes].sum() > len(nodes) - 1e-12 for nodes in self.cycles):
            return np.full_like(local, np.nan)
        return spsolve(eye_array(len(self.nodes), format="csc") - passed, local) + 0.0

    def _matrix(self, per_link: Floats) -> coo_array:
        return coo_array((per_link, (self.end, self.start)), shape=(len(self.nodes),) * 2)
