site_name: pandas-stb
site_description: Statistical commands as pandas methods
copyright: Not affiliated with StataCorp.
docs_dir: ..
site_dir: ../../.site
use_directory_urls: false
exclude_docs: |
  site/
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          # The last is for the module anova, which the command hides in the stub.
          paths: [../../core, ../../plugins, ../../core/pandas_stb]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warnings: false}
            filters: ["!^_"]
            show_if_no_docstring: true
            show_root_heading: true
            show_source: false
            separate_signature: true
            group_by_category: false
nav:
  - Tasks: index.md
  - Guide:
      - usage.md
      - estimation.md
      - papers.md
      - files.md
      - meanings.md
      - dask.md
  - From Stata:
      - stata.md
      - dofiles.md
      - expressions.md
  - Data:
      - commands/columns.md
      - commands/rows.md
      - commands/describe.md
      - commands/venndiag.md
  - Comparing groups:
      - commands/oneway.md
      - commands/prcomp.md
      - commands/anova.md
      - commands/wsanova.md
  - Models:
      - commands/regress.md
      - commands/regmsng.md
      - commands/logit.md
      - commands/counts.md
      - commands/irt3pl.md
  - After a fit:
      - commands/margins.md
      - commands/postest.md
      - commands/lrtest.md
      - commands/linest.md
      - commands/etable.md
  - Meta-analysis:
      - commands/metan.md
      - commands/metainf.md
  - Reference intervals:
      - commands/xriml.md
      - commands/xriqtest.md
      - commands/permband.md
  - API reference:
      - reference/core.md
      - reference/commands.md
      - reference/plugins.md
  - The project:
      - plugins.md
      - validation.md
      - performance.md
      - architecture.md
