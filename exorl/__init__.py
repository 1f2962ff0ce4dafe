"""Model ExoMDPs and learn in them."""
