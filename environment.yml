# conda env create -f environment.yml && conda activate dogfish
name: dogfish
channels:
  - conda-forge
dependencies:
  - python>=3.15,<3.16  # the pinned versions have no wheels for later ones
  - pip
  - pip:
      # The pinned versions of everything that pyproject.toml asks for, then the package itself.
      - -r requirements.txt
      - -e .
