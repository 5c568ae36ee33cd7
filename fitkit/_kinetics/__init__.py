"""The kinetics job: τ, the controlling step, and what to measure next."""

# The modules that other packages may import.
EXPORTED = (
    "api",
    "options",
    "outcome",
    "prediction.api",
    "prediction.question",
    "rate_law",
    "report.catalogue",
)
