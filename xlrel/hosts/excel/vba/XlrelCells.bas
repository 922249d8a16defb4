' What every REL_ wrapper calls. Values go to Python, never ranges, so that it need not call back.

Option Explicit
Option Private Module

Private Const SECONDS_BETWEEN_FAILED_STARTS As Long = 10

Private failedAt As Date

Public Function XlrelCall(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim server As Object
    XlrelCall = CVErr(2042)
    ' Without the pause, a broken Python would be started for each of thousands of cells.
    If Now < DateAdd("s", SECONDS_BETWEEN_FAILED_STARTS, failedAt) Then Exit Function
    On Error GoTo NoServer
    Set server = XLPy()
    On Error GoTo NoAnswer
    XlrelCall = Decoded(server.CallUDF("xlrel.hosts.excel.cells", "calculate", Array(functionName, arguments)))
    Exit Function
NoServer:
    failedAt = Now
    Exit Function
NoAnswer:
    XlrelCall = CVErr(2015)
End Function

' An argument as plain values. Of whole columns only the rows in use are taken.
Public Function XlrelValue(Optional ByRef argument As Variant) As Variant
    Dim used As Object
    If IsMissing(argument) Then
        XlrelValue = Empty
    ElseIf Not IsObject(argument) Then
        XlrelValue = argument
    ElseIf argument.Areas.Count > 1 Then
        XlrelValue = CVErr(2015)
    ElseIf argument.Rows.Count = argument.Worksheet.Rows.Count Then
        Set used = argument.Worksheet.UsedRange
        XlrelValue = argument.Resize(used.Row + used.Rows.Count - 1).Value2
    Else
        XlrelValue = argument.Value2
    End If
End Function

' Python answers with the counts of rows and columns and then the cells, or with an error's number alone.
Private Function Decoded(ByVal answer As Variant) As Variant
    Dim block() As Variant, r As Long, c As Long, position As Long
    If Not IsArray(answer) Then
        Decoded = CVErr(CLng(answer))
        Exit Function
    End If
    position = LBound(answer) + 2
    If position = UBound(answer) Then
        Decoded = answer(position)
        Exit Function
    End If
    ReDim block(1 To answer(position - 2), 1 To answer(position - 1))
    For r = 1 To UBound(block, 1)
        For c = 1 To UBound(block, 2)
            block(r, c) = answer(position)
            position = position + 1
        Next c
    Next r
    Decoded = block
End Function
