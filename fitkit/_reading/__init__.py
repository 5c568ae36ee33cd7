"""From files to runs in SI, with a note of every assumption."""

# The modules that other packages may import.
EXPORTED = (
    "any_kind",
    "downer",
    "formats.grid",
    "kinetics",
    "log",
    "reader",
    "renaming",
    "requests",
    "runs.hold",
    "saving",
    "sieve",
    "sources",
    "study_file",
    "tables.table",
    "templates",
    "text.roles",
    "tidy",
    "tracer",
)
