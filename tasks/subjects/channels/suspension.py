"""A concentration profile predicted from the grain and the flow, where no mean was measured."""

from dataclasses import asdict, dataclass, replace

from tasks.subjects.channels.columns import refuse_unused
from tsallis_models import sediment, velocity
from tsallis_models._arrays import positive
from tsallis_models.errors import InputError
from tsallis_models.sediment.concentration import CLASSICAL_LAWS
from tsallis_models.velocity import Profile


@dataclass(frozen=True)
class Suspension:
    rouse_number: float | None
    settling_velocity: float | None
    grain_size_mm: float | None
    shear_velocity: float | None
    slope: float | None
    relative_density: float

    def refuse(self, reason: str) -> None:
        refuse_unused(reason, **asdict(self) | {"relative_density": None})

    def profile(
        self, method: str, reference: float, base: float, depth: float, flow: Profile | None
    ) -> Profile:
        if method not in (*CLASSICAL_LAWS, "chiu"):
            raise InputError(
                f"the {method} method needs --mean; without it use {', '.join(CLASSICAL_LAWS)} or chiu"
            )
        if method != "chiu" and self.rouse_number is not None:
            replace(self, rouse_number=None).refuse("with --rouse-number")
            return CLASSICAL_LAWS[method](reference, base, depth, self.rouse_number)
        settling, shear = self._settling(), self._shear(depth)
        if method != "chiu":
            profile = CLASSICAL_LAWS[method](reference, base, depth, sediment.rouse_number(settling, shear))
        elif flow is None:
            raise InputError("the chiu method needs --mean-velocity and --max-velocity")
        else:
            refuse_unused("with the chiu method", base_height=base or None, rouse_number=self.rouse_number)
            chiu_m = velocity.fit_velocity_profile(flow.mean, flow.maximum, depth).parameters["chiu_m"]
            profile = sediment.chiu_sediment_profile(
                reference,
                depth,
                settling=settling,
                shear_velocity=shear,
                max_velocity=flow.maximum,
                chiu_m=chiu_m,
            )
        used = {"settling_velocity_ms": settling, "shear_velocity_ms": shear}
        return replace(profile, parameters={**profile.parameters, **used})

    def _settling(self) -> float:
        if self.settling_velocity is not None:
            refuse_unused("with --settling-velocity", grain_size_mm=self.grain_size_mm)
            return self.settling_velocity
        if self.grain_size_mm is None:
            raise InputError("give --mean, or else --grain-size-mm, --settling-velocity or --rouse-number")
        size = positive(self.grain_size_mm, "the grain size") / 1000
        return float(sediment.settling_velocity(size, relative_density=self.relative_density))

    def _shear(self, depth: float) -> float:
        if self.shear_velocity is not None:
            refuse_unused("with --shear-velocity", slope=self.slope)
            return self.shear_velocity
        if self.slope is None:
            raise InputError("give --shear-velocity or --slope")
        return velocity.shear_velocity(depth, self.slope)
