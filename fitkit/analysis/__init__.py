"""The jobs, each returning a frozen outcome. Private: use the functions in `fitkit`."""
