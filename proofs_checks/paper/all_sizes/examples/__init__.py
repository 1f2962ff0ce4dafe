"""Small models and runs that meet the theorems' premises, so that no theorem holds for lack of cases."""
