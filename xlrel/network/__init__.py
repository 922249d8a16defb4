"""The network model and what is computed from it. Nothing here knows a cell or a file."""
