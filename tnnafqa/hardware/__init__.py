"""The quasiprobability circuits that realise a run, and their cost."""
