import os

# The tests run on two workers, which threads in BLAS and Aer would only slow.
for library in ("OMP", "OPENBLAS"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")
