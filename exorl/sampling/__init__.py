"""From episodes to estimates."""
