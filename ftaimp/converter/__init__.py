"""From a model to decision diagrams, minimal cut sets and the structure function."""
