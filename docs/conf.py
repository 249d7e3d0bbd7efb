"""The site, which `make site` builds from these pages and the docstrings, with no network."""

import ucev

project = "ucev"
release = ucev.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
templates_path = ["templates"]
exclude_patterns = ["templates"]
smartquotes = False  # quoted values can be copied into code
myst_heading_anchors = 3

default_role = "literal"
autodoc_typehints = "none"  # the docstrings give each type with its shape and unit
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"ucev {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
