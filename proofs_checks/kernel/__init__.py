"""The trusted part: terms, goals, and the rules that prove them. It imports nothing else of this project."""
