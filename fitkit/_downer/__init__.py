"""The downer job: c₁, m and n from conversion against length."""

# The modules that other packages may import.
EXPORTED = ("api", "options", "outcome")
