"""The content of a report: each module turns runs into sentences, tables and figures."""
