"""Rows to a network, and a result to rows: headers, units and checks."""
