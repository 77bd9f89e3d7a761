"""`python -m hqmm.study.scheduler`, which users' copies of the profile `generic` call."""

from hqmm.study.cluster.scheduler import main

if __name__ == "__main__":
    main()
