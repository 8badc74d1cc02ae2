"""The data frames that several sections share."""
