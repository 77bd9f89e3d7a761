# Repeated readouts of a superconducting qubit, as the voltages I and Q. {data} is the folder that
# data/README.md describes. docs/values.md has the results.
title: Repeated readouts of a superconducting qubit
seed: 2026

experiments:
  readouts:
    title: I and Q
    description: 1,000 runs of 20 readouts, of which some runs are held out at random.
    source:
      path: "{data}/iq/sequential_data_oxford.npz"
      options: {variable: "I,Q", bins: 32}
    models:
      - {method: gradient, states: [2, 3], kraus: 1}
      - {method: [edge_hmm, baum_welch], states: [2, 3, 4, 6]}
