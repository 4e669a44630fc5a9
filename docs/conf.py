"""Settings for the manual's site. Build it with `sphinx-build -W docs site`."""

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

import framegauge

project = html_title = "framegauge"
release = framegauge.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc"]
# The anchors that GitHub makes for headings, so that a link works in both places.
myst_heading_anchors = 4
# Docstrings mark code with single backticks, as Markdown does.
default_role = "literal"
lexers["csv"] = TextLexer()
# Two hyphens must stay two hyphens.
smartquotes = False

autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
autoclass_content = "both"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["tables.css"]
html_show_copyright = html_copy_source = False
