"""Studies: what the Snakemake workflow and `hqmm compare` both run.

A YAML file (`config`) becomes a `plan` of experiments and models. The `stages` turn one file of the
study folder (`layout`) into the next, and `summaries` joins their results for `hqmm.reporting`.
"""
