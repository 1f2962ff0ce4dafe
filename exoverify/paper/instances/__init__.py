"""The models and the recorded runs that the claims share. Nothing runs until a check is called."""
