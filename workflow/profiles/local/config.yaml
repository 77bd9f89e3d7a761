# One machine. `make` and `hqmm reproduce` use this profile.
cores: all

# Redo the jobs that a killed run left unfinished, and let the others finish if one fails.
rerun-incomplete: true
keep-going: true

# The default scheduler starts a linear-programming solver for every few short jobs.
scheduler: greedy
