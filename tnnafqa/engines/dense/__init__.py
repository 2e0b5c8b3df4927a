"""Full vectors and density matrices."""
