"""The bugs that are open: how fast they are closed, and the backlog that follows."""
