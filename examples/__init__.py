"""Experiment files and plug-ins that `skerry init` copies."""
