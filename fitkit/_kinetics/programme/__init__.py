"""What a changing temperature adds to a kinetics fit."""
