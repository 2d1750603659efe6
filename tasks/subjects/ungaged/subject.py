"""The model for ungaged sites in a region's update."""

from tasks.core.subject import Subject
from tasks.subjects.ungaged.entropy import AREA_LAWS, REGIONAL_ENTROPY
from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.reaches import REACH_PREDICTIONS
from tasks.subjects.ungaged.regional import map_layers, regionalise
from tasks.subjects.ungaged.tables import (
    DAILY_VALIDATION,
    LOW_FLOW_VALIDATION,
    UNGAGED_GAUGES,
    UNGAGED_VALIDATION,
)

SUBJECT = Subject(
    name="ungaged",
    title="Ungaged sites",
    reads=("streamflow",),
    options=UngagedOptions,
    regionalise=regionalise,
    map_layers=map_layers,
    regional_tables=(
        UNGAGED_VALIDATION,
        DAILY_VALIDATION,
        LOW_FLOW_VALIDATION,
        UNGAGED_GAUGES,
        REGIONAL_ENTROPY,
        AREA_LAWS,
        REACH_PREDICTIONS,
    ),
    builds_on="duration",
)
