"""Sphinx's settings for `./run docs`: the manual, and the API reference from the docstrings."""

project = "DLO Control"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
html_theme, html_title = "furo", project
html_show_copyright = html_show_sphinx = False

myst_heading_anchors = 3
napoleon_use_ivar = True
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # the docstrings give shapes and units, which say more than `Array`
autodoc_default_options = {
    "members": True,
    "inherited-members": "BaseModel,BaseException,int,Enum,object",
    "exclude-members": "model_config",
}
python_use_unqualified_type_names = True
