"""The subjects of a region's update. Each is declared in ``tasks/subjects/<name>/subject.py``."""

from importlib import import_module

from tasks.core.subject import Subject

# In the order of the report and of the regional steps, each of which may use the tables of those before it.
_FOLDERS = (
    "duration",
    "intake",
    "load",
    "rating",
    "eco_index",
    "precipitation",
    "ungaged",
    "monitoring",
)


def all_subjects() -> list[Subject]:
    """A folder whose work concerns several kinds of record declares ``SUBJECTS``, one for each."""
    modules = (import_module(f"tasks.subjects.{folder}.subject") for folder in _FOLDERS)
    return [
        subject for module in modules for subject in getattr(module, "SUBJECTS", None) or [module.SUBJECT]
    ]
