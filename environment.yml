# For conda and Binder. The dependencies are those of pyproject.toml, at the tested versions.
name: whalelib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[lab]
