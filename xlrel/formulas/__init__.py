"""The reliability formulas: numbers in, numbers out. Each marked function is also a `REL_` cell function.

A formula's summary says what it returns, and its annotations give each argument's domain. Any of them raises
`domains.DomainError` for a number with no answer, and `domains.ArgumentError` for an unknown word or unlike ranges.
"""
