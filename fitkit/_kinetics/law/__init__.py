"""One rate law for a whole study: its structure, its fit to every reading, and its equations."""
