"""The design job: from a case to a conversion or a reactor size."""

# The modules that other packages may import.
EXPORTED = ("api", "templates")
