site_name: sequent-sim
site_description: The 1989 parallel L-shaped method, running again in Python
use_directory_urls: false # so that the site also opens from a folder, with no server
exclude_docs: "*.py"
theme:
  name: material
  font: false # nothing is fetched from elsewhere
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight, toc.integrate]
extra_css: [theme/manual.css]
extra_javascript: [theme/search-flags.js]
extra:
  polyfills: [theme/iframe-worker.js]
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.highlight:
      pygments_lang_class: true
  - toc:
      permalink: true
      toc_depth: 2
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start here: index.md
  - Study, teach and predict:
      - results.md
      - study.md
      - teach.md
      - predict.md
  - Your own problems:
      - models.md
      - solve.md
      - sampling.md
      - parallel.md
  - How it works:
      - algorithm.md
      - departures.md
      - model.md
      - method.md
      - simplex.md
      - families.md
      - architecture.md
  - Reference:
      - glossary.md
      - commands.md
      - formats.md
      - benchmarks.md
      - api/dplo.md
      - api/vsw.md
      - api/sequent_sim.md
