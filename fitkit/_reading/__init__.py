"""From files to runs in SI, with a note of every assumption."""

# The modules that other packages may import.
EXPORTED = (
    "advice",
    "any_kind",
    "downer",
    "formats.grid",
    "kinetics",
    "log",
    "project",
    "reader",
    "renaming",
    "requests",
    "runs.hold",
    "saving",
    "sieve",
    "sources",
    "study_file",
    "tables.likely_columns",
    "tables.rows",
    "tables.sheets",
    "tables.table",
    "templates",
    "text.cells",
    "text.roles",
    "tidy",
    "tracer",
)
