"""Sphinx's settings for the book."""

project = html_title = "The Heath-Jarrow-Morton model"
author = "the course's contributors"
copyright = "2026, under the MIT licence"
extensions = ["myst_nb", "sphinx-mathjax-offline", "sphinxcontrib.bibtex"]
bibtex_bibfiles = ["docs/references.bib"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"
html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": True, "show_toc_level": 1}
html_context = {"default_mode": "light"}  # the figures have white backgrounds
html_static_path = ["_static"]
html_css_files = ["course.css"]
