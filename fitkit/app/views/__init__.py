"""The page as HTML. Nothing here reads, fits or holds state."""
