"""Rating curves: discharge from stage."""

from tsallis_models.rating.fitting import fit_rating_curve
from tsallis_models.rating.logger import LoggerCheck, check_logger
from tsallis_models.rating.result import RatingCurve
from tsallis_models.rating.ungaged import UngagedRating, fit_area_law, ungaged_rating

__all__ = [
    "LoggerCheck",
    "RatingCurve",
    "UngagedRating",
    "check_logger",
    "fit_area_law",
    "fit_rating_curve",
    "ungaged_rating",
]
