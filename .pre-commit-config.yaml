# The checks of .ci/run, from the active environment, so that their versions are CI's.
default_install_hook_types: [pre-commit, pre-push]
default_stages: [pre-commit]
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, pyi, jupyter]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        types_or: [python, pyi]
        pass_filenames: false
      - id: site
        name: the site builds
        entry: mkdocs build --strict --quiet -f docs/site/mkdocs.yml
        language: system
        stages: [pre-push]
        pass_filenames: false
      - id: tests
        name: the tests pass
        entry: python -m pytest -q -n 2 --dist loadfile
        language: system
        stages: [pre-push]
        pass_filenames: false
