"""Ways to reduce a goal to others. Each returns a fact, or None where it does not apply or gets stuck."""
