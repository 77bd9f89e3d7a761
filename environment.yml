# In a clone: conda env create --file environment.yml && conda activate hqmm
# A test holds this list to pyproject.toml.
name: hqmm
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11,<3.15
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
  - pygments >=2.15
  - pyyaml >=6.0
  - qutip >=5.1
  - scikit-learn >=1.6
  - scipy >=1.14
  - threadpoolctl >=3.5
  - tqdm >=4.66
  - immutables # for Snakemake; pip would have to compile it
  - pip:
      # conda-forge has no Snakemake.
      - snakemake>=9.27,<9.28
      - snakemake-executor-plugin-cluster-generic>=1.0.9
      - snakemake-executor-plugin-slurm>=2.8,<2.9
      # The clone itself, so that its rules and its code are always of one commit.
      - --editable .
