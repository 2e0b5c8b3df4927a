"""What every other package stands on: errors, checked values, threads, compilation and files."""
