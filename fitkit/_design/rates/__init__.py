"""The rate law, fitted or stated, at the plant's conditions."""
