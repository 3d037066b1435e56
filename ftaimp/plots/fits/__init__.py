"""Life data against their fit."""
