"""Start Snakemake on a study, run its jobs, and follow its progress."""
