"""Write pages inside a workbook's zip. Parts that need no change are copied, so nothing in them can be lost.

`editing` is the way in. `package` is the zip, and `workbook` the XML of the list of sheets and of one sheet. `sheet`
draws a page, with `cells`. `dependents` finds the user's formulas that must be recalculated.
"""
