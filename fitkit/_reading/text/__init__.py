"""The field's vocabulary, and what one cell or header says."""
