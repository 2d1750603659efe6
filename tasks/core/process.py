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
    """Our matrices are small, and jobs fill the cores anyway. NumPy's and SciPy's threads would only spin."""
    if "numpy" not in sys.modules:
        os.environ.update(ONE_THREAD | os.environ)
