"""Gate set tomography: the noisy gates of one or two qubits, from circuits and their counts."""
