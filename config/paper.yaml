# The default study: Tables 2-5 of the paper on fresh data, and Haar-random processes.
# The paper's HMMs emit on states. The edge_hmm rows are ours: they emit on transitions, as HQMMs do.
# The other studies extend this one. docs/workflow.md lists every key.
title: Learning hidden quantum Markov models
seed: 2018
replicates: 1
theory: true

# The paper's protocol: filter through the first 1,000 symbols, score the last 2,000.
sampling: {train: 20, test: 10, length: 3000}
burn_in: 1000

# The paper's claims are about sizes, so no smaller model stands in, even where it predicts as well.
exact_sizes: true

# How hard each learner searches, relative to its default.
effort: {gradient: 1, givens: 1, baum_welch: 1, edge_hmm: 1}

experiments:
  clock:
    title: Probability clock
    description: A qubit that rotates a little at each step, so its next-symbol probability oscillates.
    process: clock
    paper_table: 2
    models:
      - {method: [givens, gradient], states: 2}
      - {method: baum_welch, states: [2, 4, 8]}
      - {method: edge_hmm, states: [2, 3, 4, 8]}

  monras:
    title: Monras model
    description: A spin measured along one of two axes, chosen at random at each step.
    process: monras
    paper_table: 3
    models:
      - {method: [givens, gradient], states: 2, kraus: [1, 2]}
      - {method: baum_welch, states: [2, 3, 4]}
      - {method: edge_hmm, states: [2, 3, 4]}

  spin:
    title: Spin model
    description: A spin measured along one of three axes, chosen at random at each step.
    process: spin
    paper_table: 4
    models:
      - {method: [givens, gradient], states: 2}
      - {method: baum_welch, states: [2, 3, 4, 5, 6]}
      - {method: edge_hmm, states: [2, 3, 4]}

  handwritten:
    title: Hand-written HMM
    description: The paper's classical process, an HMM of six states and six symbols.
    process: handwritten
    paper_table: 5
    models:
      - {method: [givens, gradient], states: [2, 3, 4]}
      - {method: [givens, gradient], states: 5, kraus: [1, 2, 3, 5]}
      - {method: [givens, gradient], states: 6, kraus: [1, 2]}
      - {method: baum_welch, states: [2, 3, 4, 5, 6]}
      - {method: edge_hmm, states: [2, 3, 4, 5, 6]}

  # How many classical states match an HQMM of n? The HMMs run from n to beyond n^2 states.
  haar_2_4_1:
    title: Haar-random HQMM (2, 4, 1)
    description: A random HQMM of 2 states and 4 symbols, learned at its true size.
    process: haar
    parameters: {n_states: 2, n_symbols: 4, n_kraus: 1}
    models:
      - {method: gradient, states: 2}
      - {method: baum_welch, states: [2, 4, 8, 12]}
      - {method: edge_hmm, states: [2, 4, 8]}

  haar_3_5_1:
    title: Haar-random HQMM (3, 5, 1)
    description: A random HQMM of 3 states and 5 symbols, learned at its true size.
    process: haar
    parameters: {n_states: 3, n_symbols: 5, n_kraus: 1}
    models:
      - {method: gradient, states: 3}
      - {method: baum_welch, states: [3, 6, 9, 16]}
      - {method: edge_hmm, states: [3, 6, 9]}

  haar_4_4_1:
    title: Haar-random HQMM (4, 4, 1)
    description: A random HQMM of 4 states and 4 symbols, learned at its true size.
    process: haar
    parameters: {n_states: 4, n_symbols: 4, n_kraus: 1}
    models:
      - {method: gradient, states: 4}
      - {method: baum_welch, states: [4, 8, 16, 24]}
      - {method: edge_hmm, states: [4, 8, 12]}
