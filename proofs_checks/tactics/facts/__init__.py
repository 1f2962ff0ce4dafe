"""Facts that may bear on a goal. Each source looks at the goal's atoms, and offers instances of the library."""
