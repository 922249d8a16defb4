' What Python needs to know of a workbook beyond its values. An answer has a line for each thing found,
' and tabs between its fields.

Option Explicit
Option Private Module

' Every sheet, chart sheets too, with the text of the mark that makes it a result sheet.
Public Function XlrelMarks(ByVal book As Workbook, ByVal mark As String) As String
    Dim sheet As Object, entry As Object, refersTo As String
    For Each sheet In book.Sheets
        refersTo = ""
        If TypeName(sheet) = "Worksheet" Then
            For Each entry In sheet.Names
                If LCase$(Right$(entry.Name, Len(mark) + 1)) = "!" & mark Then refersTo = entry.RefersTo
            Next entry
        End If
        XlrelMarks = XlrelMarks & sheet.Name & vbTab & refersTo & vbLf
    Next sheet
End Function

' Each table with its sheet and its cells less the row of totals, and whether it has that row.
Public Function XlrelTables(ByVal book As Workbook) As String
    Dim sheet As Worksheet, table As Object, block As Range
    For Each sheet In book.Worksheets
        For Each table In sheet.ListObjects
            Set block = table.Range
            If table.ShowTotals Then Set block = block.Resize(block.Rows.Count - 1)
            XlrelTables = XlrelTables & table.Name & vbTab & sheet.Name & vbTab & block.Address & vbTab & _
                IIf(table.ShowTotals, "totals", "none") & vbLf
        Next table
    Next sheet
End Function

' Whether protection keeps this sheet from being written, or from being added.
Public Function XlrelLocked(ByVal book As Workbook, ByVal sheetName As String) As Boolean
    Dim sheet As Worksheet
    XlrelLocked = book.ProtectStructure
    For Each sheet In book.Worksheets
        If sheet.Name = sheetName Then XlrelLocked = sheet.ProtectContents
    Next sheet
End Function

' The used range, less the rows at its foot that hold only formats: there can be a million of those.
' They are found by halving. Find would be shorter, but it passes over rows that a filter hides.
Public Function XlrelFilled(ByVal sheet As Worksheet) As Range
    Dim used As Range, below As Range, least As Long, most As Long, middle As Long
    Set used = sheet.UsedRange
    least = 1
    most = used.Rows.Count
    Do While least < most
        middle = (least + most) \ 2
        Set below = used.Cells(middle + 1, 1).Resize(most - middle, used.Columns.Count)
        If Application.WorksheetFunction.CountA(below) = 0 Then most = middle Else least = middle + 1
    Loop
    Set XlrelFilled = used.Resize(most)
End Function

' Error cells, which macOS hands over as empty ones; number formats, which may show a date or a unit; and merged cells.
Public Function XlrelCellDetails(ByVal sheet As Worksheet) As String
    Dim used As Range, values As Variant, r As Long, c As Long
    Set used = XlrelFilled(sheet)
    If used.Rows.Count = 1 And used.Columns.Count = 1 Then Set used = used.Resize(2)
    values = used.Value2
    For c = 1 To UBound(values, 2)
        For r = 1 To UBound(values, 1)
            If IsError(values(r, c)) Then
                XlrelCellDetails = XlrelCellDetails & Found("error", used.Cells(r, c), CStr(values(r, c)))
            End If
        Next r
        XlrelCellDetails = XlrelCellDetails & Formats(used.Cells(1, c).Resize(UBound(values, 1)))
    Next c
End Function

' The formulas and the notes. HasFormula is False only for a column that has none.
Public Function XlrelTyped(ByVal sheet As Worksheet) As String
    Dim used As Range, cell As Range, note As Object, hasAny As Variant, c As Long
    Set used = XlrelFilled(sheet)
    For c = 1 To used.Columns.Count
        hasAny = used.Columns(c).HasFormula
        If IsNull(hasAny) Then hasAny = True
        If hasAny Then
            For Each cell In used.Columns(c).Cells
                If cell.HasFormula Then XlrelTyped = XlrelTyped & Found("formula", cell, cell.Formula)
            Next cell
        End If
    Next c
    For Each note In sheet.Comments
        XlrelTyped = XlrelTyped & Found("note", note.Parent, note.Text)
    Next note
    XlrelTyped = XlrelTyped & ThreadedComments(sheet)
End Function

' What Excel 365 calls a comment has a collection of its own, which earlier versions lack.
Private Function ThreadedComments(ByVal sheet As Object) As String
    Dim threads As Object, i As Long
    On Error Resume Next
    Set threads = sheet.CommentsThreaded
    If threads Is Nothing Then Exit Function
    For i = 1 To threads.Count
        ThreadedComments = ThreadedComments & Found("note", threads.Item(i).Parent, threads.Item(i).Text)
    Next i
End Function

' Excel gives Null for a property that differs within a range, so a column is halved until none does.
Private Function Formats(ByVal part As Range) As String
    Dim half As Long, code As Variant, merged As Variant
    code = part.NumberFormat
    merged = part.MergeCells
    If IsNull(merged) Then merged = True
    If part.Rows.Count > 1 And (IsNull(code) Or merged) Then
        half = part.Rows.Count \ 2
        Formats = Formats(part.Resize(half)) & Formats(part.Cells(half + 1, 1).Resize(part.Rows.Count - half))
        Exit Function
    End If
    If code <> "General" Then Formats = Found("format", part, code)
    If merged Then Formats = Formats & Found("merged", part.MergeArea, "")
End Function

Private Function Found(ByVal kind As String, ByVal place As Range, ByVal detail As String) As String
    Found = kind & vbTab & place.Address & vbTab & Replace(detail, vbLf, " ") & vbLf
End Function
