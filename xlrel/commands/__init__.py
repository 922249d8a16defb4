"""The use cases, one to a module, and listed in `catalogue`.

A module imports what it needs as it runs, so that no command waits for another's libraries.
"""
