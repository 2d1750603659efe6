"""The one logger, whose lines reach the terminal and the Prefect run."""

import logging

log = logging.getLogger("tsallis_water")
log.setLevel(logging.INFO)
