"""The ExoMDP setting."""
