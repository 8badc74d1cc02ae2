"""One run: its islands, their migration, and the result that is gathered from them."""
