"""The probabilities and frequencies of the sequences and consequences of event trees."""
