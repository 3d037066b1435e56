"""Finds the importer of each file, merges what they read, and links FMEA rows to a fault tree."""
