# Build the site with `mkdocs build --strict`, or read it with `mkdocs serve`. It loads nothing from the network.
site_name: ftaimp
site_description: Rank failure modes by exact importance, from FMEA spreadsheets and fault trees
use_directory_urls: false # so that the pages also open straight from the disk; only search needs a server

theme:
  name: readthedocs
  highlightjs: false # it would come from a CDN
  navigation_depth: 3
extra_css: [site.css]

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - The app: app.md
  - Inputs:
      - Preparing an FMEA: fmea.md
      - Layouts: layouts.md
      - The model file: model-file.md
      - Open-PSA: open-psa.md
  - Analyses:
      - Risk: risk.md
      - Measures: measures.md
      - FMEDA: fmeda.md
      - Reliability and structure: reliability.md
      - PFD and SIL: sil.md
      - Simulation: simulation.md
      - Event trees: event-trees.md
      - Dynamic fault trees: dynamic.md
      - Allocation: allocation.md
      - Actions for a budget: actions.md
      - Life data: life-data.md
      - Reliability growth: growth.md
  - Outputs:
      - Exporting: export.md
      - The report: report.md
  - Reference:
      - Commands: commands.md
      - Glossary: glossary.md
      - API and JSON: api.md
      - Python reference: reference.md
  - Development:
      - Importer plugins: plugins.md
      - Performance: performance.md
      - Architecture: architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            filters: public # in a module, only the names in __all__
            summary: { functions: true, classes: true }
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
