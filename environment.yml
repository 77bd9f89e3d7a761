# conda env create --file environment.yml && conda activate hqmm && pip install --no-deps .
# A test holds this list to pyproject.toml.
name: hqmm
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python >=3.11
  - pip
  - h5py >=3.11
  - hmmlearn >=0.3.3
  - jinja2 >=3.1
  - jsonschema >=4.20
  - matplotlib-base >=3.9
  - numba >=0.61
  - numpy >=2.2
  - openpyxl >=3.1
  - packaging >=24
  - pandas >=2.2
  - psutil >=6.0
  - pyyaml >=6.0
  - qutip >=5.1
  - scikit-learn >=1.6
  - scipy >=1.14
  - snakemake-executor-plugin-cluster-generic >=1.0.9
  - snakemake-executor-plugin-slurm >=2.8,<2.9
  - snakemake-minimal >=9.27,<9.28
  - threadpoolctl >=3.5
  - tqdm >=4.66
