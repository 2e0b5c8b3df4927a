"""Results: the result, its warnings, its files and its plots."""
