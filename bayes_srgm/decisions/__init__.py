"""When to release, and what a warranty will cost."""
