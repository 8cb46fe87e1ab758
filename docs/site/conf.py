"""Sphinx's settings. Nothing in the site is fetched from elsewhere, so it works offline."""

project = html_title = "bivsurv-widgets"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = True
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_google_docstring = False
add_module_names = False
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_static_path = html_css_files = ["style.css"]
html_extra_path = ["live.html"]
html_show_copyright = html_show_sourcelink = html_copy_source = False
# A word such as "table" in a docstring can name several attributes, and needs no link.
suppress_warnings = ["ref.python"]
