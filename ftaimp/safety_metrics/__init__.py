"""The hardware metrics of an FMEDA, after ISO 26262-5 and IEC 61508-2."""
