"""What the commands for velocity and sediment have to say of their results."""

from tsallis_models.findings import Catalogue

ROUGH_PERCENT = 25
FEW_GAUGINGS = 10

CODES = Catalogue("Velocity and sediment")
WITHHELD = CODES.add(
    "poor_fit",
    "grave",
    "No profile or field can be fitted, or its NSE is below 0 and its median error over 10%.",
    "Withheld: {reason}",
)
ONLY_FIELD_WITHHELD = CODES.add(
    "only_field_withheld",
    "warning",
    "A gauging's discharge is given without a velocity field.",
    "Only the fitted field is withheld: the gauged discharge does not depend on it.",
)
ROUGH_FIELD = CODES.add(
    "rough_field",
    "warning",
    f"The field's median error at the readings is over {ROUGH_PERCENT}%.",
    "The fitted field is only a rough picture, with a median error of {percent:.0f}% at the readings. "
    "The gauged discharge does not depend on it.",
)
NO_ISOVEL = CODES.add(
    "no_isovel",
    "warning",
    "A velocity that was asked for is above the section's maximum.",
    "The section has no isovel of {velocity:.6 in m/s}.",
)
UNUSUAL_DEPTHS = CODES.add(
    "unusual_depths",
    "warning",
    "A vertical has one or two readings, at depths that no standard rule uses.",
    "At {count:count vertical}, the first at {station:.6 in m}, the readings are not at 0.6 of the depth "
    "below the surface, nor at 0.2 and 0.8. A power law gave the mean.",
)
NO_BANK = CODES.add(
    "no_bank",
    "warning",
    "The first or last vertical has a velocity, and no bank is given beyond it.",
    "The gauging ends in flowing water at {station:.6 in m}, so any flow beyond is left out and the "
    "discharge may be low. Give the bank as a row with a depth of 0.",
)
NO_BAND = CODES.add(
    "no_band",
    "warning",
    "The ratio of mean to maximum velocity was stated, not calibrated.",
    "A stated ratio has no band. Give a file of past gaugings to get one.",
)
ROUGH_BAND = CODES.add(
    "rough_band",
    "warning",
    f"The ratio was calibrated on fewer than {FEW_GAUGINGS} gaugings.",
    "With only {count} gaugings the band is rough.",
)
READING_OUTSIDE = CODES.add(
    "reading_outside",
    "warning",
    "The maximum velocity is outside those of the calibration.",
    "The reading is outside the gauged maxima, {maxima:.6 in m/s}.",
)
STEEP_SLOPE = CODES.add(
    "steep_slope",
    "warning",
    "A debris flow's slope is over 1.",
    "A slope of {slope:g} is steeper than 45°. Give rise over run, not degrees.",
)
