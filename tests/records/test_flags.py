import pytest

from flows.cli.reading import Reading, read_options
from tasks.readers.options import ReadOptions
from tsallis_models.errors import InputError


def test_every_setting_has_a_flag_with_the_same_default():
    assert set(Reading.__dataclass_fields__) ^ set(ReadOptions.model_fields) == {"column", "columns"}
    assert read_options(Reading()) == read_options(None) == ReadOptions()


def test_columns_are_pairs():
    assert read_options(Reading(column=("discharge=Q = mean",))).columns == {"discharge": "Q = mean"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"flow_unit": "ft"}, "--flow-unit: 'ft' is not a unit of this kind; use m3/s"),
        ({"encoding": "zip"}, "--encoding: 'zip' is not a text encoding"),
        ({"column": ("Abfluss",)}, "write WHAT=HEADING"),
    ],
)
def test_bad_flags_are_named(flags, message):
    with pytest.raises(InputError, match=message):
        read_options(Reading(**flags))
