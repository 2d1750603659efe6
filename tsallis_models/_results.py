"""What every result of the library has: a one-line repr, ``findings`` and ``to_frame()``."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from tsallis_models.findings import Catalogue, Finding

if TYPE_CHECKING:
    import pandas as pd


class Result:
    """The base of a public result. It adds no field, so a dataclass keeps its constructor.

    A subclass sets two class attributes, without annotations, and may write one method:

    ``_shown``
        The few attributes or properties that the repr gives. For counts and other derived values,
        override ``_summary`` instead. A hand-written ``__repr__`` is left alone.
    ``_catalogue``
        The codes that ``flags`` can hold, from which ``findings`` then follow. A result whose findings have
        figures gives ``findings`` itself, as a property or as a field with a default. ``flags`` keeps its
        released shape, and is a view of them.
    ``to_frame``
        The result's main table; by default, one row of the repr's values. It can be called with no
        argument, and returns a new frame whose columns are named in snake case. A curve takes the points
        at which to evaluate it as an optional first argument, and builds its frame with ``frame_like``, so
        that a Series keeps its index. Released methods go on returning arrays, since ``values[0]`` means
        something else on a Series.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> CODES = Catalogue("Weirs")
    >>> _ = CODES.add("drowned", "warning", "The submergence is over 0.", "The tailwater is above the crest.")
    >>> @dataclass(frozen=True)
    ... class Weir(Result):
    ...     coefficient: float
    ...     flags: tuple[str, ...] = ()
    ...
    ...     _shown = ("coefficient",)
    ...     _catalogue = CODES
    ...
    ...     def to_frame(self, head=(0.25, 1.0)):
    ...         discharge = self.coefficient * np.asarray(head) ** 1.5
    ...         return frame_like(head, {"head": head, "discharge": discharge})
    >>> weir = Weir(1.70492, ("drowned",))
    >>> weir
    Weir(coefficient=1.705, flags=('drowned',))
    >>> weir.flag_messages
    {'drowned': 'The tailwater is above the crest.'}
    >>> weir.to_frame().round(2)
       head  discharge
    0  0.25       0.21
    1  1.00       1.70
    """

    _shown: ClassVar[tuple[str, ...]] = ()
    _catalogue: ClassVar[Catalogue | None] = None

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # @dataclass writes a repr of every field unless the class itself holds one.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        parts = [f"{name}={_brief(value)}" for name, value in self._summary().items()]
        if codes := tuple(self.flag_messages):
            parts.append(f"flags={codes}")
        return f"{type(self).__name__}({', '.join(parts)})"

    @property
    def findings(self) -> tuple[Finding, ...]:
        """All that is doubtful or unusual about the result. Each has a ``code`` and a ``message``."""
        if self._catalogue is None:
            return ()
        return tuple(self._catalogue[code]() for code in getattr(self, "flags", ()))

    @property
    def flag_messages(self) -> dict[str, str]:
        """The message of each flag that is raised, by its code. ``findings`` may say more."""
        messages = {finding.code: finding.message for finding in self.findings}
        if self._catalogue is None:
            return messages
        return {code: message for code, message in messages.items() if code in getattr(self, "flags", ())}

    def to_frame(self) -> "pd.DataFrame":
        """The result's main values, as a table of one row."""
        import pandas as pd

        return pd.DataFrame([self._summary()])

    def _summary(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in self._shown}


def frame_like(given: Any, columns: Mapping[str, Any]) -> "pd.DataFrame":
    """A frame of these columns, copied and flattened. It has the index of ``given``, if that is a Series."""
    import pandas as pd

    index = given.index if isinstance(given, pd.Series) else None
    return pd.DataFrame({name: np.ravel(np.asarray(values)) for name, values in columns.items()}, index=index)


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        if value.ndim:
            return f"<{' x '.join(map(str, value.shape))} values>"
        value = value.item()
    if isinstance(value, tuple) and len(value) > 1:
        return f"({', '.join(map(_brief, value))})"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{float(f'{value:.4g}'):g}"
    return repr(value)
