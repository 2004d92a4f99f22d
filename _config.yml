title: fogkit
author: The fogkit maintainers
copyright: "2026"
only_build_toc_files: true
execute:
  execute_notebooks: "off" # `fogkit run` executes; the build only renders
parse:
  myst_enable_extensions: [colon_fence, dollarmath]
launch_buttons:
  binderhub_url: ""
bibtex_bibfiles: [book/references.bib]
sphinx:
  extra_extensions: [sphinx-mathjax-offline, sphinx.ext.autodoc, fogkit.editions.sphinx_extension]
  config:
    bibtex_default_style: plain
    bibtex_reference_style: round_author_year
    html_static_path: [book/_static]
    html_css_files: [fogkit.css]
    html_title: fogkit
    html_theme_options:
      navbar_persistent: [] # the sidebar has the search box already
      extra_footer: fogkit is for research and teaching. It is not a medical device.
    myst_heading_anchors: 3
    autodoc_typehints: none
    add_module_names: false # the heading above names the module
    autodoc_default_options:  # pydantic and scikit-learn add these to each of their classes
      exclude-members: model_config, set_fit_request, set_score_request
