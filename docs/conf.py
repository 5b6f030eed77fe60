"""Sphinx's settings for `make docs`.

The source folder is the repository's root, so a link means the same on the site as in a clone.
"""

import sys
from pathlib import Path

import bench_core

sys.path.insert(0, str(Path(__file__).with_name("_site")))

project = "warmup-bench"
release = bench_core.__version__
copyright = "the warmup-bench contributors"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "plain_markdown"]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "docs/**/*.md", "CHANGELOG.md", "CONTRIBUTING.md"]
exclude_patterns = [".*", "results", "site"]
myst_heading_anchors = 4
smartquotes_action = "D"  # quotes stay straight, so that a text value can be copied

default_role = "code"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
add_module_names = False
# Otherwise an entry for several names, such as `a, b`, is repeated or garbled.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_rtype = False
toc_object_entries = False

html_theme = "furo"
html_title = f"{project} {release}"
html_theme_options = {"light_css_variables": {"sidebar-item-spacing-vertical": "0.3rem"}}
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_extra_path = ["_site/extra"]
html_copy_source = False
html_use_index = False
html_domain_indices = False
html_show_search_summary = False  # a page opened from disk may not fetch the others
