"""Networks shaped like the problem's graph, with belief propagation and loop clusters."""
