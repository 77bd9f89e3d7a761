# Tables 2-5 on the authors' own sequences, and their saved models scored again.
# {data} is the folder of their .mat files: data/README.md says where to get them.
extends: paper
title: Learning hidden quantum Markov models, on the authors' sequences
only: [clock, monras, spin, handwritten]
rescore: true
split: {validation: 0, blocks: 1} # their sequences, as they are

experiments:
  clock:
    source: {path: "{data}/prob_clock.mat", options: {variable: train_data_22quant}}
    test_source: {path: "{data}/prob_clock.mat", options: {variable: test_data_22quant}}
  monras:
    source: {path: "{data}/twofour_hqmm.mat", options: {variable: train_data_24quant}}
    test_source: {path: "{data}/twofour_hqmm.mat", options: {variable: test_data_24quant}}
  spin:
    source: {path: "{data}/fully_quantum_hqmm.mat", options: {variable: train_data_26quant}}
    test_source: {path: "{data}/fully_quantum_hqmm.mat", options: {variable: test_data_26quant}}
  handwritten:
    source: {path: "{data}/hmm_data.mat", options: {variable: train_data_66class}}
    test_source: {path: "{data}/hmm_data.mat", options: {variable: test_data_66class}}
