' A button's job. Python runs beside Excel and sends its requests to XlrelServe, with the job's ticket.
' Excel's state is kept here, so that it is restored even when Python dies.

Option Explicit
Option Private Module

Private Const SECONDS_OF_SILENCE As Long = 60

Private ticket As Long
Private running As Boolean
Private watching As Boolean
Private action As String
Private book As Workbook
Private selectedCell As String
Private heardAt As Date
Private silentSeconds As Long

Private holding As Boolean
Private oldCalculation As Long
Private oldEvents As Boolean

Private scripted As Boolean
Private script As String
Private transcript As String

Public Sub XlrelPress(control As IRibbonControl)
    Start control.Tag, False
End Sub

Public Sub XlrelCancel(control As IRibbonControl)
    If Not running Then Exit Sub
    ' Sheets are written whole or not at all, unless Python has fallen silent.
    If holding And Now < DateAdd("s", SECONDS_OF_SILENCE, heardAt) Then Exit Sub
    XlrelStopPython
    Finish
End Sub

' A button with no dialogs, for a macro. The answers to its questions are parted by line feeds.
' XlrelOutcome is "running", and then what would have been said.
Public Sub XlrelRun(ByVal wanted As String, Optional ByVal answers As String = "")
    If Not running Then script = answers
    Start wanted, True
End Sub

Public Function XlrelOutcome() As String
    If running Then XlrelOutcome = "running" Else XlrelOutcome = transcript
End Function

Public Sub XlrelWatch()
    Dim lastWords As String
    watching = False
    If Not running Then Exit Sub
    lastWords = XlrelPythonEnded()
    ' The timer fires only while Excel is idle, so one long call is not taken for silence. Many short ones would be:
    ' between those, Python sends a request.
    silentSeconds = silentSeconds + 1
    If lastWords <> "" Then
        Finish
        Say "xlrel's Python stopped. Try again, or run ""xlrel doctor""." & vbLf & vbLf & lastWords
    ElseIf holding And silentSeconds >= SECONDS_OF_SILENCE Then
        XlrelStopPython
        Finish
        Say "xlrel's Python fell silent while it was writing, and has been stopped. Some sheets may be half " & _
            "written. After Update, close the workbook without saving. Otherwise, press the button again."
    Else
        WatchSoon
    End If
End Sub

' Answers "=" and the result, "!" and an error, or "-" when the job has been cancelled.
Public Function XlrelServe(ByVal caller As Variant, ByVal verb As String, Optional ByVal a As Variant, _
        Optional ByVal b As Variant, Optional ByVal c As Variant, Optional ByVal d As Variant) As String
    On Error GoTo Failed
    XlrelServe = "-"
    If Not running Or CalledFromCell() Then Exit Function
    If CLng(caller) <> ticket Then Exit Function
    heardAt = Now
    silentSeconds = 0
    WatchSoon
    XlrelServe = "=" & Answer(verb, a, b, c, d)
    Exit Function
Failed:
    XlrelServe = "!" & Err.Description
End Function

' book.py and drawing.py show what a, b, c and d are for each verb. Where a sheet is meant, a is its name.
Private Function Answer(ByVal verb As String, a As Variant, b As Variant, c As Variant, d As Variant) As String
    Select Case verb
        Case "action": Answer = action
        Case "book": Answer = book.Name
        Case "path": Answer = book.FullName
        Case "selection": Answer = selectedCell
        Case "progress": Application.StatusBar = a
        Case "tell": Answer = Noted(a)
        Case "ask": Answer = Ask(a, b)
        Case "choose file": Answer = ChooseFile(a)
        Case "choose new file": Answer = ChooseNewFile(a, b)
        Case "hold": Hold
        Case "release": Release
        Case "finish": Finish
        Case "repair": Answer = CStr(XlrelRepairFormulas(book))
        Case "unrepaired": Answer = XlrelUnrepaired()
        Case "copy": book.SaveCopyAs a
        Case "epoch": Answer = IIf(book.Date1904, "1904", "1900")
        Case "marks": Answer = XlrelMarks(book, a)
        Case "tables": Answer = XlrelTables(book)
        Case "filled": Answer = XlrelFilled(book.Worksheets(a)).Address
        Case "oddities": Answer = XlrelCellDetails(book.Worksheets(a))
        Case "typed": Answer = XlrelTyped(book.Worksheets(a))
        Case "unfilter": XlrelShowFilteredRows book.Worksheets(a)
        Case "locked": Answer = IIf(XlrelLocked(book, a), "yes", "")
        Case "add": XlrelAddSheet book, a
        Case "clear": XlrelClear book.Worksheets(a), b, c
        Case "style": XlrelStyle book.Worksheets(a).Range(b), c, d
        Case "resize": book.Worksheets(a).ListObjects(b).Resize book.Worksheets(a).Range(c)
        Case "view": XlrelView book.Worksheets(a), b, c
        Case "printing": XlrelPrinting book.Worksheets(a), b, c, d
        Case "describe": book.Worksheets(a).Shapes(b).AlternativeText = c
        Case "outdate": XlrelOutdate book.Worksheets(a), b, c
        Case "mark": book.Worksheets(a).Names.Add Name:=b, RefersTo:="=""" & Replace(c, """", """""") & """", Visible:=False
        Case "go": If book.Worksheets(a).Visible = xlSheetVisible Then Application.Goto book.Worksheets(a).Range(b)
        Case Else: Err.Raise 1001, Description:="The add-in is older than xlrel. Run ""xlrel install excel""."
    End Select
End Function

Private Sub Start(ByVal wanted As String, ByVal quietly As Boolean)
    Dim problem As String
    If CalledFromCell() Then Exit Sub
    If running Then
        If Not quietly Then MsgBox "xlrel is still at work. Wait for it, or press Cancel.", vbInformation, "xlrel"
        Exit Sub
    End If
    On Error GoTo Failed
    scripted = quietly
    transcript = ""
    action = wanted
    If XlrelInProtectedView() Then
        Say "This workbook is in Protected View. Press Enable Editing, and then the button again."
        Exit Sub
    End If
    ' xlwings finds Excel by a workbook's window.
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    Set book = ActiveWorkbook
    selectedCell = ""
    If TypeName(book.ActiveSheet) = "Worksheet" Then
        selectedCell = book.ActiveSheet.Name & vbTab & ActiveCell.Row & vbTab & ActiveCell.Column
    End If
    ticket = ticket + 1
    running = True
    Application.StatusBar = "xlrel: starting"
    XlrelStartPython ticket
    WatchSoon
    Exit Sub
Failed:
    problem = XlrelStartAdvice(Err.Number, Err.Description)
    Finish
    Say problem
End Sub

Private Sub Finish()
    Release
    running = False
    Set book = Nothing
    Application.StatusBar = False
End Sub

Private Sub Hold()
    oldCalculation = Application.Calculation
    oldEvents = Application.EnableEvents
    holding = True
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
    ' Not even Cancel can be pressed now. Only the watcher gives Excel back if Python dies or hangs.
    If watching And Not XlrelOnMac() Then Application.Interactive = False
End Sub

Private Sub Release()
    If Not holding Then Exit Sub
    holding = False
    On Error Resume Next
    If Not XlrelOnMac() Then Application.Interactive = True
    Application.EnableEvents = oldEvents
    Application.Calculation = oldCalculation
    Application.ScreenUpdating = True
End Sub

' Excel may refuse a timer while a window is in Protected View. Python's next request tries again.
Private Sub WatchSoon()
    If watching Then Exit Sub
    On Error GoTo Refused
    Application.OnTime DateAdd("s", 1, Now), XlrelMacro("XlrelWatch")
    watching = True
Refused:
End Sub

' A formula can name any public procedure of an add-in.
Private Function CalledFromCell() As Boolean
    On Error Resume Next
    CalledFromCell = TypeName(Application.Caller) = "Range"
End Function

Private Function Noted(ByVal message As String) As String
    If Not scripted Then Exit Function
    transcript = transcript & message & vbLf
    Noted = "noted"
End Function

Private Sub Say(ByVal message As String)
    If Noted(message) = "" Then MsgBox message, vbExclamation, "xlrel"
End Sub

Private Function Ask(ByVal question As String, ByVal suggestion As String) As String
    If scripted Then
        Ask = NextAnswer(suggestion)
    Else
        Ask = Given(Application.InputBox(Prompt:=question, Title:="xlrel", Default:=suggestion, Type:=2))
    End If
End Function

' Excel for macOS takes no file filters.
Private Function ChooseFile(ByVal fileFilter As String) As String
    If scripted Then
        ChooseFile = NextAnswer("")
    ElseIf XlrelOnMac() Then
        ChooseFile = Given(Application.GetOpenFilename())
    Else
        ChooseFile = Given(Application.GetOpenFilename(fileFilter))
    End If
End Function

Private Function ChooseNewFile(ByVal suggestion As String, ByVal fileFilter As String) As String
    If scripted Then
        ChooseNewFile = NextAnswer("")
    ElseIf XlrelOnMac() Then
        ChooseNewFile = Given(Application.GetSaveAsFilename(suggestion))
    Else
        ChooseNewFile = Given(Application.GetSaveAsFilename(suggestion, fileFilter))
    End If
End Function

Private Function NextAnswer(ByVal suggestion As String) As String
    If script <> "" Then
        suggestion = Split(script, vbLf)(0)
        script = Mid$(script, Len(suggestion) + 2)
    End If
    If suggestion <> "" Then NextAnswer = Given(suggestion)
End Function

' Excel's dialogs give False for Cancel. An answer is marked, since it may be empty.
Private Function Given(ByVal reply As Variant) As String
    If VarType(reply) <> vbBoolean Then Given = ">" & reply
End Function
