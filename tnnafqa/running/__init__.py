"""What the loop in `simulation` stands on: set-up, the choice of method, checkpoints and progress."""
