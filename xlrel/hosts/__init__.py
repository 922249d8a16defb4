"""Excel and LibreOffice Calc. Both are built from one list of cell functions and one list of buttons."""
