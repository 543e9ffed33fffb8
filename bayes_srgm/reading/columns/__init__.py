"""The third stage: what each column of a table means."""
