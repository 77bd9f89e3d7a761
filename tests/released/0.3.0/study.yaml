name: stored
title: A small study
seed: 1
sampling: {train: 4, validation: 2, test: 4, length: 120}
burn_in: 20
effort: {gradient: 0.05, edge_hmm: 0.05}
experiments:
  clock:
    process: clock
    paper_table: 2
    models:
      - {method: [gradient, edge_hmm], states: [2, 6]}
      - {method: counts, order: 1}
classification:
  order:
    source: windows.fasta
    folds: 2
    classifiers:
      bayes: {method: counts, order: 0, inputs: position, discriminative: false}
