"""Tables that people save from spreadsheets, and the habits that could make them misread."""
