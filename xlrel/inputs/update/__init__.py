"""Updates a workbook from a later import: a three-way merge of the last import, the new one and the workbook.

- `record` keeps the last import in the workbook, and `tables` reads any of the three as rows that can be compared.
- `merge` merges one table. `heirs` carries what the user did to a pipe over to the pipes that replace it.
- First, `renaming` and `own_names` match assets whose IDs differ, and `turning` pipes that run the other way.
- `renewals`, `assumed_valves` and `lost_mains` keep a change in the source from being taken for what it is not.
- `settled` drops the import's warnings that the workbook has answered.
- `unrecorded` stands in for the record where a workbook has none.
- `plan` does all this for a workbook, and gives the edits to its sheets.
"""
