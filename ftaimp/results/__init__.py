"""What all results share: the base class, JSON and CSV text, and safe writing of files."""
