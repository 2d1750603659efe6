"""What thousands of gauges say of any basin in the conterminous United States.

Regions start from this prior, and ``tsallis_models.national_model`` presents it to programs. The names here
are internal.
"""

from tsallis_models.national.departures import INDEX_DEPARTURES as INDEX_DEPARTURES
from tsallis_models.national.departures import MEAN_DEPARTURES as MEAN_DEPARTURES
from tsallis_models.national.prior import EDITION as EDITION
from tsallis_models.national.prior import NationalEstimate as NationalEstimate
from tsallis_models.national.prior import NationalPrior as NationalPrior
from tsallis_models.national.prior import shipped_prior as shipped_prior

# Programs use `national_model()`. Nothing here is promised to stay.
__all__: list[str] = []
