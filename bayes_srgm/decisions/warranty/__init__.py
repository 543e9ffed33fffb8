"""What a warranty costs, and how long it should run."""
