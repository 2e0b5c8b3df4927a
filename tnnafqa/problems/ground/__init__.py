"""Ground states: exact where that is possible, and marked uncertified where it is not."""
