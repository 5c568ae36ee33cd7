"""One Document as text, figures, PDF, workbook and HTML. It knows no job."""

# The modules that other packages may import.
EXPORTED = (
    "csv",
    "display",
    "document",
    "envelope",
    "figures",
    "folder",
    "html",
    "inspection",
    "layout",
    "look",
    "numbers",
    "provenance",
    "result",
    "run_styles",
    "study_blocks",
    "style",
    "text",
    "what_was_read",
    "window_plot",
)
