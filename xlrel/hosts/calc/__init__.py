"""LibreOffice Calc.

`extension` runs in Calc's own Python, which has none of our packages. It talks to `worker`, which runs in ours.
"""
