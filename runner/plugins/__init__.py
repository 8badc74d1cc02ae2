"""Users' own modules, objects and programs."""
