site_name: jaxcoint
strict: true
use_directory_urls: false
hooks: [tools/manual.py]
watch: [jaxcoint, README.md]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

extra_css: [site.css]

markdown_extensions:
  - pymdownx.details
  - pymdownx.highlight: { pygments_lang_class: true }
  - admonition
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            docstring_section_style: list
            extensions: [tools/runtime_docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            line_length: 80
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Tutorial: index.md
  - Overview: overview.md
  - Guide:
      - report.md
      - choosing.md
      - one-equation.md
      - find-pairs.md
      - harder-data.md
      - searches.md
      - after-the-rank.md
      - data.md
      - api.md
      - command-line.md
      - studies.md
      - own-test.md
      - accelerators.md
      - embedding.md
      - other-software.md
  - Notebooks:
      - notebooks/danish_money_demand.md
      - notebooks/why_bootstrap.md
      - notebooks/own_test.md
      - notebooks/accelerator.md
  - Evidence:
      - defaults.md
      - papers.md
      - speed.md
  - Reference:
      - python-reference.md
      - command-reference.md
      - methods.md
      - glossary.md
      - bibliography.md
  - Project:
      - compatibility.md
      - changelog.md
      - architecture.md
      - contributing.md
