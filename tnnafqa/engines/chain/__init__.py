"""Matrix product states and operators."""
