"""Settings of the whole process, which save time only if they come before the large imports."""

import atexit
import gc
import os
import sys

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def collect_garbage_seldom() -> None:
    """At Python's default, a tenth of the time to import Prefect, SciPy and pandas goes on collections."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def use_one_thread_for_sums() -> None:
    """Jobs fill the cores anyway. Before NumPy is loaded, this also spares starting its idle threads."""
    if "numpy" not in sys.modules:
        os.environ.update(ONE_THREAD | os.environ)
