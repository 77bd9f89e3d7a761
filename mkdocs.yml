# `make docs` builds this site into site/. docs/site_hooks.py adds the README, the files that pages
# link to, and the reference pages, and lists any page that `nav` lacks under "More".
site_name: hqmm
site_description: Learn, score and compare hidden quantum Markov models
use_directory_urls: false # so that the pages also work when opened from disk
strict: true
hooks: [docs/site_hooks.py]
exclude_docs: "*.py"
not_in_nav: /project/
extra_css: [site.css]
watch: [README.md, src]

nav:
  - Home: index.md
  - Reproduce the paper:
      - running.md
      - report.md
      - departures.md
      - cluster.md
  - Ask whether memory is quantum:
      - tutorial.md
      - compare.md
      - experiments.md
      - classification.md
  - Fit a physical model:
      - physical-models.md
      - controlled-qubit.md
      - events.md
      - values.md
      - inspect.md
      - gallery.md
  - Characterise gates:
      - gates.md
      - export.md
  - Reference:
      - terms.md
      - files.md
      - command-line.md
      - workflow.md
      - theory.md
      - method.md
      - performance.md
      - model-format.md
  - Python:
      - api.md
  - Development:
      - project/CONTRIBUTING.md
      - project/CHANGELOG.md
      - architecture.md
      - kernel.md

validation:
  links:
    anchors: warn
    absolute_links: warn
    unrecognized_links: warn

theme:
  name: material
  font: false # web fonts would need the network
  palette:
    primary: blue grey
  features: [content.code.copy, navigation.sections, navigation.footer]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_section_style: list
            docstring_options: {returns_multiple_items: false}
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
