"""Tables that people save from spreadsheets, and checks that keep them from being misread."""
