"""Cell functions that read a network's tables from ranges."""
