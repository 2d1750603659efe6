"""Each code and heading of the vocabulary means the same in every kind of input that has its quantity."""

import numpy as np
import pandas as pd
import pytest

from tasks.readers.options import ReadOptions
from tasks.readers.vocabulary import ALWAYS_MISSING, HEADINGS, KINDS, MISSING_IF_ISOLATED, QUANTITIES, REMARKS
from tasks.records.read import read_records, read_rows

COLUMNS = {"discharge": "discharge_m3s", "stage": "stage_m", "precip": "precip_mm"}
INPUTS = [(kind.name, quantity) for kind in KINDS.values() for quantity in kind.values]
SOUND = [1.5, 2.5, 0.5, 3.5]


def values_read(saved, kind, quantity, cells, heading=None):
    """In SI, with NaN for each day that has no value."""
    days = pd.date_range("2021-01-02", periods=len(cells))
    columns = {"date": days, f"{heading or quantity} ({QUANTITIES[quantity].unit})": list(map(str, cells))}
    others = {f"{other} ({QUANTITIES[other].unit})": 7 for other in KINDS[kind].values if other != quantity}
    path = saved(pd.DataFrame(columns | others).to_csv(index=False))
    if kind in ("stages", "measurements"):
        rows = read_rows(kind, path, ReadOptions())[0]
        assert rows["problem"].isna().all()
        return rows[COLUMNS[quantity]].to_numpy()
    frame = read_records(kind, path).frame
    read_days = frame["date"] if "date" in frame else frame["time"].dt.tz_localize(None)
    return frame[COLUMNS[quantity]].set_axis(read_days).reindex(days).to_numpy()


@pytest.mark.parametrize(("kind", "quantity"), INPUTS)
def test_every_code_is_missing(saved, kind, quantity):
    codes = [*ALWAYS_MISSING, *MISSING_IF_ISOLATED, *QUANTITIES[quantity].codes, -3.4e38, "n/a"]
    codes = [code for code in codes if (quantity, code) != ("precip", 99.99)] + sorted(REMARKS - {"*", "***"})
    read = values_read(saved, kind, quantity, [*SOUND, *codes, *codes])
    np.testing.assert_array_equal(read, [*SOUND, *[np.nan] * 2 * len(codes)])


@pytest.mark.parametrize(("kind", "quantity"), [pair for pair in INPUTS if pair[1] != "precip"])
@pytest.mark.parametrize("cells", [[-95, -99, -99, 4], [9500, 9999, 9999, 9000], [-0.5, -1, -1, 2]])
def test_a_code_among_values_like_it_is_a_value(saved, kind, quantity, cells):
    np.testing.assert_array_equal(values_read(saved, kind, quantity, cells), cells)


@pytest.mark.parametrize(("kind", "quantity"), [pair for pair in INPUTS if pair[1] != "stage"])
def test_every_word_for_none_is_zero(saved, kind, quantity):
    words = [word.title() for word in QUANTITIES[quantity].zero]
    np.testing.assert_array_equal(values_read(saved, kind, quantity, SOUND + words), SOUND + [0] * len(words))


@pytest.mark.parametrize("kind", [kind for kind, quantity in INPUTS if quantity == "discharge"])
def test_a_flow_below_a_limit_is_half_of_it(saved, kind):
    np.testing.assert_array_equal(values_read(saved, kind, "discharge", [*SOUND, "<0.2"]), [*SOUND, 0.1])


@pytest.mark.parametrize(("kind", "quantity"), INPUTS)
def test_every_heading_is_known(saved, kind, quantity):
    for heading in {*HEADINGS[quantity], *QUANTITIES[quantity].words} - {
        "dv_va"
    }:  # that betrays daily values
        assert values_read(saved, kind, quantity, SOUND, heading).tolist() == SOUND, heading
