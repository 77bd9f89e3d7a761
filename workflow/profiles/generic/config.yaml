# PBS, SGE and others, through snakemake-executor-plugin-cluster-generic. See docs/cluster.md.
executor: cluster-generic

# The command must print the job's id. Add your queue or project to it (-q, -A, -P).
# {resources.runtime} is in minutes, and qsub takes seconds.

# PBS Professional and OpenPBS:
cluster-generic-submit-cmd: >-
  qsub -V -j oe -o .snakemake/log
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$(({resources.runtime} * 60))
cluster-generic-cancel-cmd: qdel

# SGE. Its memory is per core, and the parallel environment's name (smp) differs between sites:
# cluster-generic-submit-cmd: >-
#   qsub -terse -V -cwd -S /bin/sh -j y -o .snakemake/log -pe smp {threads}
#   -l h_rss=$(({resources.mem_mb} / {threads}))M -l h_rt=$(({resources.runtime} * 60))

# A job that has left the queue is reported as a success. If it failed or was pre-empted, its
# files are missing, and Snakemake retries it. For SGE, write `qstat -j`.
cluster-generic-status-cmd: >-
  sh -c 'qstat "$0" > /dev/null 2>&1 && echo running || echo success'

# Jobs in the queue at once.
jobs: 250

# Short jobs are packed into groups. A group takes at most `cores` cores of one node, and its
# memory and run time are added up from its members. Long fits are submitted alone.
cores: 4
group-components:
  processes: 16
  samples: 64
  fits: 16
  scores: 64
  summaries: 8

# Memory and run time double at each retry, and a fit resumes from its checkpoint.
retries: 2
rerun-incomplete: true
keep-going: true
scheduler: greedy

# Seconds to wait for a finished job's files to show on the shared file system.
latency-wait: 60
