"""From a study's YAML (`config`) to its experiments and jobs (`study`), checked before any runs."""
