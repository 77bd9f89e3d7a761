# Bursts of photons on two detectors, the sample data of H2MM_C. Only the detectors are scored, given
# the arrival times. {data} is the folder that data/README.md describes. docs/events.md has the results.
title: Bursts of photons, beside H2MM
seed: 2016

experiments:
  all_bursts:
    title: All bursts
    description: 4,468 bursts of 239,701 photons, fitted by maximum likelihood.
    source: &bursts
      path: "{data}/photons/sample_data_2det.txt"
      options: {tick: 1, between: gap}
    measure: nats
    split: {validation: 0, test: 0}
    cites: H2MM_C
    # The published log-likelihood of three states is -120,029.31, or so many nats per burst.
    models: [{method: baum_welch, states: [2, 3, 4], reference: [null, 26.86421, null]}]

  held_out:
    title: Held-out bursts
    description: The same bursts, of which some are held out at random.
    source: *bursts
    models:
      - {method: gradient, states: 2, kraus: 2}
      - {method: baum_welch, states: [2, 3, 4]}
      - {method: counts, order: 0}
