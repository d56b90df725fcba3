site_name: certsos
site_description: Exact rational proofs for polynomial inequalities and optimisation problems
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3

nav:
  - Home: index.md
  - Tutorials:
      - first-steps.md
      - python.md
      - programs.md
      - dynamics.md
      - coming-from.md
  - Guides:
      - unknown.md
      - cases.md
      - global.md
      - functions.md
      - cones.md
      - points.md
      - models.md
      - smtlib.md
      - batches.md
      - export.md
      - how-it-works.md
  - Reference:
      - reference.md
      - commands.md
      - syntax.md
      - ambiguous.md
      - certificate.md
      - analysis-rules.md
      - benchmarks.md
      - paper-tables.md
      - glossary.md

validation:
  omitted_files: warn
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
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            show_attribute_values: false
            show_labels: false
            merge_init_into_class: true
            inherited_members: true
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list

watch: [certsos]
