"""The paper's theorems for every number of factors, values, actions and steps. See docs/definitions.md."""
