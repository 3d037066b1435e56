"""The event-tree layer. `structure` checks it, `walk` follows it, and `layer` puts it together."""
