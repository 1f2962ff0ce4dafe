"""The ExoMDP as mathematics: spaces, tables, the model, its structure and policies."""
