"""Sphinx's settings. The source folder is the project's root, so a link works alike here and in a clone."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = html_title = "tsallis-water"
release = installed_version(project)

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "manual_pages"]
root_doc = "README"
include_patterns = [
    "README.md",
    "CONTRIBUTING.md",
    "docs/*.md",
    "docs/reference/*.md",
    "docs/api/*.rst",
    "flows/sample/README.md",
    "tests/data/*/README.md",
    "tsallis_models/atlas/CREDITS.md",
]
exclude_patterns = [".*", "build", "workspace"]

myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]
smartquotes = False  # It would turn the -- of a flag into a dash.

default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give each type with its unit.
autodoc_preserve_defaults = True
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_show_copyright = False
html_copy_source = False
