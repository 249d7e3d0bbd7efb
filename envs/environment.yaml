# The environment of each job under `--sdm conda`, with the pins of requirements.txt.
# ucev is not in it: jobs import it from the checkout, so it cannot go stale.
channels:
  - conda-forge
dependencies:
  - conda-forge::python=3.11
  - conda-forge::pip
  - pip:
      - highspy==1.16.1
      - jsonschema==4.26.0
      - llvmlite==0.50.0 # it and numba have upper bounds: see pyproject.toml
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pooch==1.9.0
      - psutil==7.2.2
      - pyarrow==26.0.1
      - pyyaml==6.0.5
      - requests==2.34.2
      - rich==15.0.0
      - scipy==1.17.1
      - typer==0.29.5
