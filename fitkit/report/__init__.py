"""One description of a result, and its renderings. Private: use the functions in `fitkit`."""
