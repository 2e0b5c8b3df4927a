"""What is stored: results, checkpoints, sweeps and their stores, schedules and images."""
