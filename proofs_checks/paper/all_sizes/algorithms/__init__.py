"""The boxes are right, with exact occupancies or with accurate estimates."""
