"""The map as one HTML page that needs no connection. Its script works out shut-offs from the zones."""
