"""From a model to draws or a point estimate, with the checks that say whether to trust them."""
