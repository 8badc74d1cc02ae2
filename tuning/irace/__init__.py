"""Reads the files of irace (López-Ibáñez et al., 2016) as a tuning file."""
