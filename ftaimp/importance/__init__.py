"""The importance measures, severity weights, the ranking and its intervals."""
