"""One module for each command, which parses its flags, calls the library and prints."""
