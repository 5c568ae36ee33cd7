"""The local page. Private: it gathers choices, calls what the command line calls, and shows the answer."""
