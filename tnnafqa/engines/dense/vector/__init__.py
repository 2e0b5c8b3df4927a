"""Pure states as full vectors."""
