"""Any program as a solver: its command line, its files, its process and its output."""
