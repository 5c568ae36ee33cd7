"""New runs, predicted from a result as it is stored."""
