"""The trusted part: terms, goals, and the rules that decide them."""
