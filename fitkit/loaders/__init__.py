"""From files to runs in SI. Private: use the functions in `fitkit`."""
