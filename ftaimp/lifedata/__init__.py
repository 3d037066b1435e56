"""Life tables, the trend test, and failure laws fitted to field data."""
