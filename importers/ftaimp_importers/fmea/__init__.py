"""The importer for FMEA worksheets."""
