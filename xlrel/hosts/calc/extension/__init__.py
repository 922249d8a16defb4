"""The part that runs inside Calc, on whatever Python Calc brings: 3.8 or later, with no other packages."""
