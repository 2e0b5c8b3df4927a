"""ρ itself on a network shaped like the graph, as real tensors with the four Paulis as letters."""
