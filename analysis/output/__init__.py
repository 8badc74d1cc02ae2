"""Writes a report's tables and figures as HTML, LaTeX and other files."""
