"""Writes an experiment and its results as one file. `plugins/unpacked.py` says how it is used."""

from skerry.runner.archiving.making import Archive, archive

__all__ = ["Archive", "archive"]
