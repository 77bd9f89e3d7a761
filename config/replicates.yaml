# The default study on 20 independent data sets. It is meant for a cluster: see docs/cluster.md.
extends: paper
title: Learning hidden quantum Markov models, 20 replicates
replicates: 20
