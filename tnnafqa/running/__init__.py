"""Running a job: the choice of method, the loop, its executors, `simulate` and `verify`."""
