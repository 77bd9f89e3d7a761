"""The models: HQMMs, HMMs and n-grams, and their files."""
