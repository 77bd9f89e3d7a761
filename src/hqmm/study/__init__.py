"""Studies: what the Snakemake workflow and `hqmm compare` both run.

A YAML file becomes a `plan` of experiments and models. The `stages` turn one file of the study
folder (`layout`) into the next. `snakemake_driver` runs them as a workflow, on this machine or on a
`cluster`, and `compare` runs them for one data set without Snakemake.
"""
