"""The page: one module for each step, and the parts that they share."""
