# How often is the verdict of `hqmm compare` right? docs/compare.md gives the rates.
# Each data set goes through the splits, fits and tests of `compare`, with the given `states`.
title: Calibration of the verdict
seed: 0

experiments:
  even:
    title: Even process
    description: A two-state classical machine, which only the state-emitting HMM cannot express.
    process: even
    sampling: {train: 12, test: 8, length: 1000}
    models:
      - {method: [gradient, edge_hmm], states: 2}
      - {method: baum_welch, states: [2, 3]}

calibration:
  # Two-state classical sources: every "advantage" is false. Random ones are drawn for each data set.
  even:
    title: Even process
    truth: classical
    process: even
    data_sets: 6
    sequences: 30
    length: 1500
    states: [2, 3]
  golden_mean:
    title: Golden mean process, one long sequence
    truth: classical
    process: golden_mean
    data_sets: 6
    sequences: 1
    length: 10000
    states: 2
  unifilar:
    title: Unifilar, 3 symbols
    truth: classical
    process: random_edge_hmm
    parameters: {n_symbols: 3, unifilar: true}
    data_sets: 12
    sequences: 20
    length: 500
    states: 2
  edge_binary:
    title: Edge-emitting, 2 symbols
    truth: classical
    process: random_edge_hmm
    data_sets: 12
    sequences: 20
    length: 1000
    states: 2
  edge_larger:
    title: Edge-emitting, 4 symbols, larger HQMMs too
    truth: classical
    process: random_edge_hmm
    parameters: {n_symbols: 4}
    data_sets: 6
    sequences: 30
    length: 1500
    states: [2, 3]
  rare_events:
    title: Rare events
    truth: classical
    process: random_edge_hmm
    parameters: {rarity: 50}
    data_sets: 12
    sequences: 15
    length: 4000
    states: 2
  fixed_start_edge:
    title: Edge-emitting, fixed start, short sequences
    truth: classical
    process: random_edge_hmm
    parameters: {n_symbols: 3, fixed_start: true}
    data_sets: 12
    sequences: 4000
    length: 8
    states: 2
  fixed_start_state:
    title: State-emitting, fixed start, short sequences
    truth: classical
    process: random_hmm
    parameters: {n_symbols: 3, fixed_start: true}
    data_sets: 12
    sequences: 1500
    length: 8
    states: 2
  one_sequence:
    title: Edge-emitting, one long sequence
    truth: classical
    process: random_edge_hmm
    parameters: {n_symbols: 3}
    data_sets: 12
    sequences: 1
    length: 50000
    states: 2
  little_data:
    title: Edge-emitting, little data
    truth: classical
    process: random_edge_hmm
    parameters: {n_symbols: 3}
    data_sets: 14
    sequences: 12
    length: 125
    states: 2

  # Qubit sources with ample data: anything but "advantage" is a miss.
  clock:
    title: Probability clock
    truth: quantum
    process: clock
    data_sets: 4
    sequences: 30
    length: 1000
    states: 2
  monras:
    title: Monras model
    truth: quantum
    process: monras
    data_sets: 3
    sequences: 30
    length: 1000
    states: 2
  spin:
    title: Spin model
    truth: quantum
    process: spin
    data_sets: 3
    sequences: 30
    length: 1000
    states: 2
  haar:
    title: Haar-random, 4 symbols
    truth: quantum
    process: haar
    parameters: {n_states: 2, n_symbols: 4, n_kraus: 1}
    data_sets: 10
    sequences: 30
    length: 2000
    states: 2
  fluorescence:
    title: Resonance fluorescence, finely binned
    truth: quantum
    process: fluorescence
    parameters: {time_step: 0.02}
    data_sets: 5
    sequences: 30
    length: 10000
    states: 2
  weak_measurement:
    title: Weak measurement
    truth: quantum
    process: weak_measurement
    data_sets: 5
    sequences: 30
    length: 3000
    states: 2

  # Random circuits on devices with at most two classical states. `dispersion` is scatter between
  # circuits, as a multiple of the shot noise's variance.
  coin_scatter:
    title: No memory, strong scatter
    truth: classical_circuits
    circuits: {system: coin, shots: 2000, gates: 4, dispersion: 60}
    data_sets: 12
    sequences: 120
    length: 14
    states: 2
  coin_drift:
    title: No memory, drift, short circuits first
    truth: classical_circuits
    circuits: {system: coin, shots: 1000, drift: 0.2, by_length: true}
    data_sets: 8
    sequences: 120
    length: 12
    states: 2
  bit_steady:
    title: A bit, steady
    truth: classical_circuits
    circuits: {system: bit, shots: 500, noise: 0.1}
    data_sets: 12
    sequences: 120
    length: 12
    states: 2
  bit_scatter:
    title: A bit, scatter, few circuits
    truth: classical_circuits
    circuits: {system: bit, shots: 2000, noise: 0.1, dispersion: 20}
    data_sets: 12
    sequences: 40
    length: 10
    states: 2
  bit_drift:
    title: A bit, drift
    truth: classical_circuits
    circuits: {system: bit, shots: 1000, noise: 0.05, drift: 0.1}
    data_sets: 8
    sequences: 120
    length: 12
    states: 2
  bit_ordered_drift:
    title: A bit, drift, short circuits first
    truth: classical_circuits
    circuits: {system: bit, shots: 1000, noise: 0.05, drift: 0.1, by_length: true}
    data_sets: 8
    sequences: 120
    length: 12
    states: 2

  # The same on a qubit whose gates are random rotations.
  qubit_steady:
    title: A qubit, steady
    truth: quantum_circuits
    circuits: {system: qubit, shots: 500}
    data_sets: 10
    sequences: 200
    length: 12
    states: 2
  qubit_drift:
    title: A qubit, mild drift
    truth: quantum_circuits
    circuits: {system: qubit, shots: 500, drift: 0.03}
    data_sets: 10
    sequences: 200
    length: 12
    states: 2

  # Does a default fit of a 2,2,2-HQMM warn of its misfit?
  fit_many_shots:
    title: A qubit, 500 shots
    truth: well_fitted
    circuits: {system: qubit, shots: 500}
    data_sets: 15
    sequences: 200
    length: 12
  fit_few_shots:
    title: A qubit, 4 shots
    truth: well_fitted
    circuits: {system: qubit, shots: 4}
    data_sets: 15
    sequences: 400
    length: 8
  fit_near_certain:
    title: A bit, probabilities near 0 or 1
    truth: well_fitted
    circuits: {system: bit, shots: 100, noise: 0.001}
    data_sets: 15
    sequences: 200
    length: 12
  scatter_many_shots:
    title: A qubit, 500 shots
    truth: misfitted
    circuits: {system: qubit, shots: 500, dispersion: 2}
    data_sets: 15
    sequences: 200
    length: 12
  scatter_few_shots:
    title: A qubit, 10 shots
    truth: misfitted
    circuits: {system: qubit, shots: 10, dispersion: 1.85}
    data_sets: 10
    sequences: 400
    length: 12
  scatter_near_certain:
    title: A bit, probabilities near 0 or 1
    truth: misfitted
    circuits: {system: bit, shots: 100, noise: 0.002, dispersion: 3}
    data_sets: 10
    sequences: 200
    length: 12

  # Each sequence comes from its own random process. Does the 95% interval for the first model's
  # saving over the second hold the saving on the whole population of subjects?
  ten_subjects:
    title: Ten subjects, HQMM against edge-emitting HMM
    truth: coverage
    process: random_edge_hmm
    parameters: {n_symbols: 3}
    data_sets: 20
    sequences: 10
    length: 300
    models: [{method: gradient, states: 2}, {method: edge_hmm, states: 2}]
  ten_long_subjects:
    title: Ten subjects, Markov chain against i.i.d.
    truth: coverage
    process: random_edge_hmm
    parameters: {n_symbols: 3}
    data_sets: 100
    sequences: 10
    length: 3000
    models: [{method: counts, order: 1}, {method: counts, order: 0}]
  six_subjects:
    title: Six subjects, Markov chain against i.i.d.
    truth: coverage
    process: random_edge_hmm
    parameters: {n_symbols: 3}
    data_sets: 100
    sequences: 6
    length: 1000
    models: [{method: counts, order: 1}, {method: counts, order: 0}]
  forty_subjects:
    title: Forty subjects, Markov chain against i.i.d.
    truth: coverage
    process: random_edge_hmm
    parameters: {n_symbols: 3}
    data_sets: 100
    sequences: 40
    length: 500
    models: [{method: counts, order: 1}, {method: counts, order: 0}]
