"""Rating curves: discharge from stage."""

from tsallis_models.rating.fitting import fit_rating_curve
from tsallis_models.rating.result import RatingCurve
from tsallis_models.rating.ungaged import UngagedRating, fit_area_law, ungaged_rating

__all__ = ["RatingCurve", "UngagedRating", "fit_area_law", "fit_rating_curve", "ungaged_rating"]
