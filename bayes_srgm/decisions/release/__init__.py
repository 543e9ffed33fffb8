"""When to release, judged by cost."""
