# Randomized benchmarking of a superconducting qubit beside a coupled one, from Zhang et al.
# (arXiv:2312.06062). {data} is the folder that data/README.md describes. docs/gates.md has the results.
# The files give probabilities and no shots, so 1,000 are assumed. The references are computed from
# the test errors in the authors' repository, for environments of 1 and of 6 levels. Ours has 2.
title: Noise with memory in randomized benchmarking
seed: 2023
measure: squared_error
split: {by: inputs, validation: 0}

experiments:
  bias_0_1:
    title: Bias 0.1
    source:
      path: "{data}/rb/zhang_0.1.json"
      options: &train {variable: train_data, probability_column: 2, shots: 1000}
    test_source:
      path: "{data}/rb/zhang_0.1.json"
      options: &test {variable: test_data, probability_column: 2, shots: 1000}
    cites: &authors Zhang et al., whose environments have 1 and 6 levels
    models:
      - method: gate_set
        name: shared_noise
        reference: 0.0091
        options:
          shared_noise: true
          target: &cliffords # their pulses, in the order of time
            0: Gi
            1: Gypi2 Gxpi2
            2: Gxmpi2 Gympi2
            3: Gxpi
            4: Gympi2 Gxmpi2
            5: Gxpi2 Gympi2
            6: Gypi
            7: Gympi2 Gxpi2
            8: Gxpi2 Gypi2
            9: Gxpi Gypi
            10: Gypi2 Gxmpi2
            11: Gxmpi2 Gypi2
            12: Gypi2 Gxpi
            13: Gxmpi2
            14: Gxpi2 Gympi2 Gxmpi2
            15: Gympi2
            16: Gxpi2
            17: Gxpi2 Gypi2 Gxpi2
            18: Gympi2 Gxpi
            19: Gxpi2 Gypi
            20: Gxpi2 Gympi2 Gxpi2
            21: Gypi2
            22: Gxmpi2 Gypi
            23: Gxpi2 Gypi2 Gxmpi2
      - method: gate_set
        name: with_environment
        reference: 0.0036
        options: {shared_noise: true, environment: 2, target: *cliffords}

  bias_0_5:
    title: Bias 0.5
    source:
      path: "{data}/rb/zhang_0.5.json"
      options: *train
    test_source:
      path: "{data}/rb/zhang_0.5.json"
      options: *test
    cites: *authors
    models:
      - method: gate_set
        name: shared_noise
        reference: 0.0102
        options: {shared_noise: true, target: *cliffords}
      - method: gate_set
        name: with_environment
        reference: 0.0069
        options: {shared_noise: true, environment: 2, target: *cliffords}

  bias_0_6:
    title: Bias 0.6
    source:
      path: "{data}/rb/zhang_0.6.json"
      options: *train
    test_source:
      path: "{data}/rb/zhang_0.6.json"
      options: *test
    cites: *authors
    models:
      - method: gate_set
        name: shared_noise
        reference: 0.1014
        options: {shared_noise: true, target: *cliffords}
      - method: gate_set
        name: with_environment
        reference: 0.0384
        options: {shared_noise: true, environment: 2, target: *cliffords}
