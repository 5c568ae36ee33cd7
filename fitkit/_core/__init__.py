"""What every layer shares: units, phrases, files, options, and the Study that is passed around."""

# The modules that other packages may import.
EXPORTED = ("arrays", "cores", "examples", "files", "options", "phrases", "study", "units")
