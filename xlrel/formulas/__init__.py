"""The reliability formulas: numbers in, numbers out. Each marked function is also a `REL_` cell function."""
