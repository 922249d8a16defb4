' How a result sheet looks. Being VBA, this is the same on Windows and macOS. Python writes the values.

Option Explicit
Option Private Module

Public Sub XlrelAddSheet(ByVal book As Workbook, ByVal sheetName As String)
    Dim sheet As Worksheet
    For Each sheet In book.Worksheets
        If sheet.Name = sheetName Then Exit Sub
    Next sheet
    Set sheet = book.Worksheets.Add(After:=book.Sheets(book.Sheets.Count), Count:=1)
    sheet.Name = sheetName
End Sub

' Cells are cleared, never deleted, so that formulas which point at them still do. Charts and comments stay.
Public Sub XlrelClear(ByVal sheet As Worksheet, ByVal pictureName As String, ByVal outdatedColour As String)
    Dim i As Long
    XlrelShowFilteredRows sheet
    sheet.AutoFilterMode = False
    SetOutline sheet.UsedRange, 1
    sheet.UsedRange.EntireRow.Hidden = False
    sheet.UsedRange.EntireRow.UseStandardHeight = True
    sheet.Cells.ClearContents
    sheet.Cells.ClearFormats
    If sheet.Tab.Color = Colour(outdatedColour) Then sheet.Tab.ColorIndex = xlColorIndexNone
    For i = sheet.Shapes.Count To 1 Step -1
        If Left$(sheet.Shapes(i).Name, Len(pictureName)) = pictureName Then sheet.Shapes(i).Delete
    Next i
End Sub

' A table has a filter of its own, at which the sheet's ShowAllData fails unless the active cell is in it.
Public Sub XlrelShowFilteredRows(ByVal sheet As Worksheet)
    Dim table As Object
    If Not sheet.FilterMode And sheet.ListObjects.Count = 0 Then Exit Sub
    On Error Resume Next
    For Each table In sheet.ListObjects
        table.AutoFilter.ShowAllData
    Next table
    If sheet.FilterMode Then sheet.ShowAllData
End Sub

Public Sub XlrelStyle(ByVal block As Range, ByVal aspect As String, ByVal setting As Variant)
    Select Case aspect
        Case "number_format": block.NumberFormat = setting
        Case "bold": block.Font.Bold = setting
        Case "size": block.Font.Size = setting
        Case "colour": block.Font.Color = Colour(setting)
        Case "fill": block.Interior.Color = Colour(setting)
        Case "wrap": block.WrapText = setting
        Case "align": block.HorizontalAlignment = Switch(setting = "left", xlLeft, setting = "right", xlRight, True, xlCenter)
        Case "top": block.VerticalAlignment = xlTop
        Case "width": block.EntireColumn.ColumnWidth = setting
        Case "height": block.EntireRow.RowHeight = setting
        Case "filter": AddFilter block
        Case "collapse": SetOutline block, 2
        Case "break": StartPage block
        Case "insert": InsertRows block
        Case "paste": block.Worksheet.Range(setting).Copy block
        Case "delete": block.EntireRow.Delete
        Case "hide sheet": block.Worksheet.Visible = xlSheetHidden
    End Select
End Sub

' While cells are marked as cut or copied, Insert would put those in, and not empty rows.
Private Sub InsertRows(ByVal block As Range)
    Application.CutCopyMode = False
    block.EntireRow.Insert
End Sub

' Excel for macOS lacks this method. The table is whole without its filter buttons.
Private Sub AddFilter(ByVal block As Object)
    On Error Resume Next
    block.AutoFilter
End Sub

' Level 2 groups and collapses the block's columns, and 1 opens them. OutlineLevel is a property of a single column.
Private Sub SetOutline(ByVal block As Range, ByVal level As Long)
    Dim c As Long
    For c = 1 To block.Columns.Count
        block.Cells(1, c).EntireColumn.OutlineLevel = level
    Next c
    block.EntireColumn.Hidden = (level > 1)
End Sub

' Frozen rows and gridlines belong to the window, which must show the sheet.
Public Sub XlrelView(ByVal sheet As Worksheet, ByVal frozenRows As Long, ByVal gridlines As Boolean)
    If sheet.Visible <> xlSheetVisible Then Exit Sub
    sheet.Parent.Activate
    sheet.Activate
    ActiveWindow.DisplayGridlines = gridlines
    ' Page Layout view refuses frozen rows.
    On Error Resume Next
    With ActiveWindow
        .FreezePanes = False
        .Split = False
        .ScrollRow = 1
        .ScrollColumn = 1
        If frozenRows > 0 Then
            .SplitRow = frozenRows
            .FreezePanes = True
        End If
    End With
End Sub

' One page wide, or at a percentage on several pages across. A computer with no printer refuses all of it.
Public Sub XlrelPrinting(ByVal sheet As Worksheet, ByVal titleRows As Long, ByVal wide As Boolean, ByVal percent As Long)
    Dim host As Object
    Set host = Application
    On Error Resume Next
    sheet.ResetAllPageBreaks
    With sheet.PageSetup
        If percent = 0 And .Zoom = False Then Exit Sub
        ' Otherwise each setting waits for the printer's driver.
        host.PrintCommunication = False
        If percent > 0 Then
            .Zoom = percent
            .PrintTitleColumns = "$A:$A"
        Else
            .Zoom = False
            .FitToPagesWide = 1
            .FitToPagesTall = False
        End If
        If wide Then .Orientation = xlLandscape
        If titleRows > 0 Then .PrintTitleRows = "$1:$" & titleRows
    End With
    host.PrintCommunication = True
End Sub

Private Sub StartPage(ByVal block As Range)
    On Error Resume Next
    block.EntireRow.PageBreak = xlPageBreakManual
End Sub

Public Sub XlrelOutdate(ByVal sheet As Worksheet, ByVal prefix As String, ByVal rrggbb As String)
    With sheet.Range("A1")
        .Value = "'" & prefix & Replace(.Formula, prefix, "")
        .Font.Bold = True
        .Font.Color = vbWhite
        .Interior.Color = Colour(rrggbb)
    End With
    sheet.Tab.Color = Colour(rrggbb)
End Sub

Private Function Colour(ByVal rrggbb As String) As Long
    Colour = RGB(CLng("&H" & Left$(rrggbb, 2)), CLng("&H" & Mid$(rrggbb, 3, 2)), CLng("&H" & Right$(rrggbb, 2)))
End Function
