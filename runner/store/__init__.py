"""The results folder: its tables, its manifest, and the only code that writes or reads them."""
