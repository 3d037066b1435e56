"""Small helpers that every package may use: arrays, limits, names, times and progress."""
