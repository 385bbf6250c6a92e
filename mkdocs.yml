# `make docs` builds this site. Its navigation is the README's section "Manual".
site_name: preheat
site_dir: build/site
strict: true
use_directory_urls: false
watch: [README.md, CONTRIBUTING.md]

exclude_docs: |
  /site/*.py
  __pycache__/
not_in_nav: /source/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - docs/site/pages.py
  - docs/site/mathematics.py
  - docs/site/reference.py

theme:
  name: material
  font: false
  icon:
    logo: material/fire
  palette:
    primary: blue grey
    accent: deep orange
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
extra_css: [site/style.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.venv/linked] # the Makefile's tree of links
          options:
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
