# The hooks add the home page, the navigation and the API reference.
site_name: neurofuzzy
site_dir: build/site
use_directory_urls: false # so that the site also opens from disk

theme:
  name: readthedocs
  highlightjs: false # it would come from another host; Pygments highlights instead

hooks:
  - docs/reference/hooks.py

extra_css:
  - highlight.css
  - reference/style.css

exclude_docs: |
  *.py
  __pycache__/

not_in_nav: |
  /reference/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/reference/numpydoc_types.py]
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 1
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
