"""Models in which several records share what is known of their parameters."""
