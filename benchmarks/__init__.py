"""Speed benchmarks. Run them with ``make bench``, on a computer that is doing nothing else."""
