"""The figures of a kinetics report, and the same as charts."""
