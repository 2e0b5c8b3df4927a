"""The result: the job that it records, its warnings, its tables and its curves."""
