# The same lock through conda: `conda env create -f envs/environment.yaml`.
name: netcordon
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
