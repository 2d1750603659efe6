"""What a prediction is asked for besides curves. It loads no numerical library, so that help stays quick."""

from tasks.subjects.duration.options import SeasonOptions
from tasks.subjects.intake.options import IntakeOptions
from tasks.subjects.load.options import CriterionOptions


class PermitOptions(SeasonOptions):
    monthly: bool = False
    """Give each calendar month's mean, median and Q90."""
    intake: IntakeOptions | None = None
    load: CriterionOptions | None = None

    @property
    def needs_records(self) -> bool:
        """Whether a region answers from its gauges' daily flows."""
        return bool(self.monthly or self.seasons or self.intake)
