"""The bugs that are open: a model of the time to close one, and the backlog that follows."""
