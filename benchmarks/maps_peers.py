"""Interpolators to compare. PyKrige and GSTools fit an exponential variogram on the sphere."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from tsallis_models import fit_surface
from tsallis_models._arrays import Floats
from tsallis_models.spatial.sphere import nearest, unit_vectors

Interpolator = Callable[[pd.DataFrame, pd.DataFrame], Floats]


def ours(known: pd.DataFrame, new: pd.DataFrame, **options: Any) -> Floats:
    """Without the atlas unless asked, since the peers have none."""
    surface = fit_surface(known["longitude"], known["latitude"], known["value"], **{"atlas": False} | options)
    return surface.predict(new["longitude"], new["latitude"])


def idw(known: pd.DataFrame, new: pd.DataFrame) -> Floats:
    distances, rows = nearest(
        *(unit_vectors(part["longitude"], part["latitude"]) for part in (known, new)), 12
    )
    return np.average(known["value"].to_numpy()[rows], weights=np.maximum(distances, 0.01) ** -2.0, axis=1)


def pykrige(known: pd.DataFrame, new: pd.DataFrame) -> Floats:
    from pykrige import OrdinaryKriging

    model = OrdinaryKriging(
        *known[["longitude", "latitude", "value"]].to_numpy().T,
        variogram_model="exponential",
        coordinates_type="geographic",
        nlags=20,
        weight=True,
    )
    places = new["longitude"].to_numpy(), new["latitude"].to_numpy()
    return model.execute("points", *places, backend="loop", n_closest_points=32)[0].data


def gstools(known: pd.DataFrame, new: pd.DataFrame) -> Floats:
    import gstools as gs

    places, values = known[["latitude", "longitude"]].to_numpy().T, known["value"].to_numpy()
    # The fit goes astray unless the values are near 1.
    spread = values.std()
    values = values / spread
    model = gs.Exponential(latlon=True, geo_scale=gs.KM_SCALE)
    # With no bound on the range, the fit fails to converge on a field with a trend.
    model.set_arg_bounds(len_scale=(0.1, 5000))
    model.fit_variogram(
        *gs.vario_estimate(places, values, latlon=True, geo_scale=gs.KM_SCALE), weights="inv", max_eval=5000
    )
    kriging = gs.krige.Ordinary(model, places, values, pseudo_inv=False)
    return spread * kriging(new[["latitude", "longitude"]].to_numpy().T, return_var=False)


def interpolators() -> dict[str, Interpolator]:
    """Ours, and those of the peers that are installed."""
    return {"ours": ours} | {peer.__name__: peer for peer in (pykrige, gstools) if find_spec(peer.__name__)}
