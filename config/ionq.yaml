# Gate set tomography of two qubits of IonQ Forte, with the intended gates known.
# {data} is the folder that data/README.md describes. docs/gates.md has the results.
title: Two-qubit gates of IonQ Forte
seed: 2023
measure: misfit
split: {by: inputs, validation: 0, test: 0}

experiments:
  forte:
    title: IonQ Forte
    description: >-
      2,018 circuits of about 100 shots. IonQ's own survey gives this pair of qubits an infidelity
      of 0.0024. The reference is pyGSTi's completely positive fit, as benchmarks/gst.py runs it.
    source: "{data}/gst/ionq_forte.txt"
    cites: pyGSTi 0.10.2
    models: [{method: gate_set, reference: 6125.9}]
