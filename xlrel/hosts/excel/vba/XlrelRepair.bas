' Ties the REL_ formulas of a workbook from elsewhere to this add-in, by entering them again.

Option Explicit
Option Private Module

Private Const LONGEST_ARRAY_FORMULA As Long = 255
Private Const LONGEST_STATUS As Long = 255

Private opened As Collection
Private unrepaired As String

' The repair waits a moment: a workbook that leaves Protected View cannot be changed while it opens.
' On macOS, which has no cell functions, it would only wipe out the saved values.
Public Sub XlrelNoteOpened(ByVal book As Workbook)
    If XlrelOnMac() Or book.IsAddin Then Exit Sub
    If opened Is Nothing Then Set opened = New Collection
    opened.Add book
    XlrelRepairSoon
End Sub

' Excel may refuse a timer while a window is in Protected View. The next workbook to come forward tries again.
Public Sub XlrelRepairSoon()
    If opened Is Nothing Then Exit Sub
    On Error Resume Next
    Application.OnTime Now, XlrelMacro("XlrelRepairOpened")
End Sub

Public Sub XlrelRepairOpened()
    Dim books As Collection, book As Variant, wasSaved As Boolean
    If opened Is Nothing Then Exit Sub
    Set books = opened
    Set opened = Nothing
    ' It may have been closed since.
    On Error Resume Next
    For Each book In books
        wasSaved = book.Saved
        XlrelRepairFormulas book
        If unrepaired <> "" Then Application.StatusBar = Left$("xlrel: " & XlrelUnrepaired(), LONGEST_STATUS)
        If wasSaved Then book.Saved = True
    Next book
End Sub

' Returns how many formulas were entered. The workbook is calculated once at the end, not after each.
Public Function XlrelRepairFormulas(ByVal book As Workbook) As Long
    Dim sheet As Worksheet, entry As Object, found As Collection, cell As Variant
    Dim oldCalculation As Long, oldEvents As Boolean
    If XlrelOnMac() Then Err.Raise 1002, Description:="xlwings has no cell functions on macOS."
    unrepaired = ""
    Set found = New Collection
    For Each sheet In book.Worksheets
        CollectOurs sheet, found
    Next sheet
    On Error Resume Next
    For Each entry In book.Names
        RepairName entry
    Next entry
    If found.Count = 0 Then Exit Function
    oldCalculation = Application.Calculation
    oldEvents = Application.EnableEvents
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
    For Each cell In found
        XlrelRepairFormulas = XlrelRepairFormulas + Entered(cell)
    Next cell
    Application.EnableEvents = oldEvents
    Application.Calculation = oldCalculation
End Function

' What to tell the user of the formulas that the last repair could not enter, or "".
Public Function XlrelUnrepaired() As String
    If unrepaired = "" Then Exit Function
    XlrelUnrepaired = "Excel does not let xlrel enter some REL_ formulas again, such as an array formula of over " & _
        LONGEST_ARRAY_FORMULA & " characters. Edit each, delete whatever stands before REL_, and enter it: " & _
        Left$(Mid$(unrepaired, 3), 300)
End Function

' Takes away what stands before a function's name: the path of another computer's add-in, Excel's mark
' for an unknown function, or the name of the Calc extension. Texts are left alone.
Public Function XlrelPlainFormula(ByVal formula As String) As String
    Dim parts() As String, i As Long, prefix As Variant, ending As Long, start As Long
    parts = Split(formula, """")
    For i = 0 To UBound(parts) Step 2
        For Each prefix In Array("_xludf.", "org.xlrel.Functions.")
            parts(i) = Replace(parts(i), prefix & "REL_", "REL_", 1, -1, vbTextCompare)
        Next prefix
        Do
            ending = InStr(1, parts(i), "xlrel.xlam'!REL_", vbTextCompare)
            start = OpeningQuote(parts(i), ending)
            If start = 0 Then Exit Do
            parts(i) = Left$(parts(i), start - 1) & Mid$(parts(i), ending + Len("xlrel.xlam'!"))
        Loop
        parts(i) = Replace(parts(i), "xlrel.xlam!REL_", "REL_", 1, -1, vbTextCompare)
    Next i
    XlrelPlainFormula = Join(parts, """")
End Function

' Within a quoted path a quote is doubled.
Private Function OpeningQuote(ByVal code As String, ByVal inside As Long) As Long
    If inside > 0 Then OpeningQuote = InStrRev(Replace(code, "''", "__"), "'", inside)
End Function

' A formula with a DDE link, which has a "|" outside its texts, is never entered: that would start a program.
Private Function IsOurs(ByVal formula As String) As Boolean
    Dim parts() As String, i As Long, code As String
    If InStr(1, formula, "REL_", vbTextCompare) = 0 Then Exit Function
    parts = Split(formula, """")
    For i = 0 To UBound(parts) Step 2
        code = code & parts(i)
    Next i
    If InStr(formula, "|") > 0 And (InStr(code, "|") > 0 Or InStr(code, "'") > 0) Then Exit Function
    IsOurs = UCase$(code) Like "*[!A-Z0-9_]REL_*(*"
End Function

Private Sub RepairName(ByVal entry As Object)
    If IsOurs(entry.RefersTo) Then entry.RefersTo = XlrelPlainFormula(entry.RefersTo)
End Sub

Private Sub CollectOurs(ByVal sheet As Worksheet, ByVal found As Collection)
    Dim withFormulas As Range, area As Range, formulas As Variant, r As Long, c As Long
    ' SpecialCells fails where there are none, and on a protected sheet.
    On Error Resume Next
    Set withFormulas = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
    On Error GoTo 0
    If withFormulas Is Nothing Then Exit Sub
    For Each area In withFormulas.Areas
        formulas = area.Formula
        If IsArray(formulas) Then
            For r = 1 To UBound(formulas, 1)
                For c = 1 To UBound(formulas, 2)
                    If IsOurs(formulas(r, c)) Then found.Add area.Cells(r, c)
                Next c
            Next r
        ElseIf IsOurs(formulas) Then
            found.Add area
        End If
    Next area
End Sub

' 1 if the cell took its formula, which an array does once. Formula2 keeps a spill; an Excel without spills lacks it.
Private Function Entered(ByVal cell As Object) As Long
    Dim formula As String
    On Error Resume Next
    formula = cell.Formula2
    On Error GoTo Refused
    If cell.HasArray Then
        If cell.Address <> cell.CurrentArray.Cells(1, 1).Address Then Exit Function
        formula = XlrelPlainFormula(cell.FormulaArray)
        If Len(formula) <= LONGEST_ARRAY_FORMULA Then
            cell.CurrentArray.FormulaArray = formula
        ElseIf formula <> cell.FormulaArray Or IsError(cell.Value) Then
            GoTo Refused
        End If
    ElseIf formula <> "" Then
        cell.Formula2 = XlrelPlainFormula(formula)
    Else
        cell.Formula = XlrelPlainFormula(cell.Formula)
    End If
    Entered = 1
    Exit Function
Refused:
    unrepaired = unrepaired & ", " & cell.Worksheet.Name & "!" & Replace(cell.Address, "$", "")
End Function
