"""Problems: builders, generators, file readers and ground states."""
