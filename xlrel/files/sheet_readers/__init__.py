"""The input sheets of a workbook file as grids.

Error cells and formulas without a result must not pass for empty cells, and one far-off cell must not cost a
dense sheet's memory. The fast libraries fail at both, so the two XML formats are streamed through expat here.
"""
