"""The label and unit of each value that the channel commands print, by its JSON key."""

from tasks.core.schema import Column, Table
from tasks.subjects.channels.tables import SECTION_VELOCITIES, SECTIONS

_STORED = {column.name: column for table in (SECTIONS, SECTION_VELOCITIES) for column in table.columns}


def _table(title: str, *columns: str | tuple[str, ...]) -> Table:
    """Each column is the name of a stored one, or else a name, a label and perhaps a unit."""
    defined = [
        _STORED[column]
        if isinstance(column, str)
        else Column(column[0], "number", column[1], "", *column[2:])
        for column in columns
    ]
    return Table(title, title, "", tuple(defined))


FACTS = _table(
    "Facts",
    "discharge_m3s",
    ("lower_m3s", "Lower limit", "m³/s"),
    ("upper_m3s", "Upper limit", "m³/s"),
    ("level", "Level of the prediction interval"),
    "entropy_discharge_m3s",
    "velocity_rule",
    "n_verticals",
    "width_m",
    "area_m2",
    "depth_m",
    ("unit_discharge_m2s", "Unit discharge", "m²/s"),
    "mean_velocity_ms",
    ("gauged_mean_velocity_ms", "Mean velocity by the rule", "m/s"),
    "max_velocity_ms",
    ("ratio", "Mean over maximum"),
    ("n_gaugings", "Gaugings"),
    "method",
    "coordinates",
    ("field_discharge_m3s", "Discharge of the fitted field", "m³/s"),
    "peak_station_m",
    "peak_height_m",
    ("base_height_m", "Base height", "m"),
    ("top_height_m", "Top height", "m"),
    ("mean_concentration_kgm3", "Mean concentration", "kg/m³"),
    ("max_concentration_kgm3", "Maximum concentration", "kg/m³"),
    ("mean_concentration", "Mean concentration"),
    ("max_concentration", "Maximum concentration"),
    ("height_of_mean_m", "Height of the mean", "m"),
    "momentum_coefficient",
    "energy_coefficient",
    ("velocity_method", "Velocity method"),
    ("discharge_method", "Discharge method"),
    ("unit_sediment_discharge_kgsm", "Unit sediment discharge", "kg/s per m"),
    ("sediment_discharge_kgs", "Sediment discharge", "kg/s"),
    ("slope", "Slope"),
    ("formula", "Formula"),
    ("lien_tsai", "Equilibrium, Lien-Tsai"),
    ("takahashi", "Equilibrium, Takahashi"),
    ("ou_mizuyama", "Equilibrium, Ou-Mizuyama"),
    ("m", "Entropy index m"),
    ("chiu_m", "Chiu's M"),
    ("shape", "Shape parameter"),
    ("exponent", "Exponent"),
    ("lateral_exponent", "Lateral exponent"),
    ("n", "Exponent n"),
    ("psi", "Random walk's psi"),
    ("rouse_number", "Rouse number"),
    ("settling_velocity_ms", "Settling velocity", "m/s"),
    ("shear_velocity_ms", "Shear velocity", "m/s"),
    ("zero_velocity_height_m", "Height of zero velocity", "m"),
)
PROFILE = _table(
    "Profile",
    "height_m",
    "velocity_ms",
    ("concentration_kgm3", "Concentration", "kg/m³"),
    ("concentration", "Concentration"),
)
VERTICALS = _table(
    "Verticals", "station_m", "depth_m", "width_m", ("rule", "Rule"), "mean_velocity_ms", "discharge_m3s"
)
COMPARISON = _table("Methods against the measurements", "method", "median_error_percent", "nse")
