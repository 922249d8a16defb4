' Starting Python. Nothing that comes from a user's workbook, not even its name, enters a command.
' The interpreter is named on this add-in's own sheet and nowhere else.
'
' The calls to xlwings' DLL and AppleScript follow those of xlwings' own VBA, under its licence:
'
'{xlwings notice}

Option Explicit
Option Private Module

#If Mac Then
#ElseIf Win64 Then
    Private Const DLL_NAME As String = "xlwings64-{xlwings version}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{xlwings version}.dll" (ByRef Result As Variant, Optional ByVal Config As String = "", Optional ByVal mode As Long = 1) As Long
#Else
    Private Const DLL_NAME As String = "xlwings32-{xlwings version}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{xlwings version}.dll" (ByRef Result As Variant, Optional ByVal Config As String = "", Optional ByVal mode As Long = 1) As Long
#End If

#If Mac Then
#Else
    Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
    Private Declare PtrSafe Function FormatMessageW Lib "kernel32" (ByVal flags As Long, ByVal source As LongPtr, ByVal code As Long, ByVal language As Long, ByVal buffer As LongPtr, ByVal size As Long, ByVal arguments As LongPtr) As Long
    Private Declare PtrSafe Function GetCurrentProcessId Lib "kernel32" () As Long
#End If

Private serverCommand As String
Private process As Object

' The COM server of cells.py. xlwings' DLL starts it on the first call, and again if it has ended.
Public Function XLPy() As Object
#If Mac Then
    Err.Raise 1000, Description:="xlwings has no cell functions on macOS."
#Else
    Dim server As Variant, library As String
    If serverCommand = "" Then
        library = XlrelSetting("DLL Folder") & "\" & DLL_NAME
        If LoadLibraryW(StrPtr(library)) = 0 Then Err.Raise 1000, Description:="Could not load " & library & ". " & SystemText(Err.LastDllError)
        serverCommand = WindowsCommand("{cells program}")
    End If
    If XLPyDLLActivateAuto(server, serverCommand, 1) <> 0 Then Err.Raise 1000, Description:=server
    Set XLPy = server
#End If
End Function

Public Sub XlrelStartPython(ByVal ticket As Long)
    Dim program As String
    program = Replace("{job program}", "TICKET", CStr(ticket))
#If Mac Then
    Dim parameters As String
    On Error Resume Next
    Kill MacLog()
    On Error GoTo 0
    parameters = "false|'" & Replace(XlrelSetting("Interpreter_Mac"), "'", "'\''") & "'|" & _
        Replace(program, "PROCESS", "0") & "|xlrel|Excel|" & MacLog()
    If AppleScriptTask("xlwings-{xlwings version}.applescript", "VbaHandler", parameters) = "1" Then
        Err.Raise 1000, Description:="The shell refused the command."
    End If
#Else
    program = Replace(program, "PROCESS", CStr(GetCurrentProcessId()))
    Set process = CreateObject("WScript.Shell").Exec(WindowsCommand(program))
#End If
End Sub

' What to tell the user when Python did not start. VBA's error 70 and Windows' error 5 are a denied access.
' 1260 comes from AppLocker, and 4551 from Smart App Control or App Control for Business.
Public Function XlrelStartAdvice(ByVal number As Long, ByVal reason As String) As String
    If IsWindowsError(1260, number, reason) Or IsWindowsError(4551, number, reason) Then
        XlrelStartAdvice = "Windows blocks xlrel's programs, by AppLocker, Smart App Control or App Control for Business. " & _
            "Ask your administrator to allow them."
    ElseIf number = 70 Or IsWindowsError(5, number, reason) Then
        XlrelStartAdvice = "Windows forbids Excel to start xlrel's Python, most often by a rule of Microsoft Defender. " & _
            "Run ""xlrel doctor"", and send its report to your administrator."
    Else
        XlrelStartAdvice = "xlrel could not start its Python. Run ""xlrel doctor""."
    End If
    XlrelStartAdvice = XlrelStartAdvice & " " & Replace(Replace(reason, vbCr, ""), vbLf, " ")
End Function

' An error comes as an HRESULT or, from xlwings' DLL, only as a text in Windows' own language.
Private Function IsWindowsError(ByVal code As Long, ByVal number As Long, ByVal reason As String) As Boolean
    Const WIN32_HRESULT As Long = -2147024896
    Dim words As String
    words = SystemText(code)
    IsWindowsError = number = WIN32_HRESULT + code
    If words <> "" And InStr(1, reason, words, vbTextCompare) > 0 Then IsWindowsError = True
End Function

Private Function SystemText(ByVal code As Long) As String
#If Mac Then
    SystemText = ""
#Else
    Const FROM_SYSTEM_WITH_NO_INSERTS As Long = 4608
    Dim buffer As String, length As Long
    buffer = Space$(512)
    length = FormatMessageW(FROM_SYSTEM_WITH_NO_INSERTS, 0, code, 0, StrPtr(buffer), Len(buffer), 0)
    SystemText = Trim$(Replace(Replace(Left$(buffer, length), vbCr, ""), vbLf, ""))
#End If
End Function

' In Protected View there is no active workbook, though one is on the screen.
Public Function XlrelInProtectedView() As Boolean
#If Mac Then
    XlrelInProtectedView = False
#Else
    XlrelInProtectedView = Not Application.ActiveProtectedViewWindow Is Nothing
#End If
End Function

' Python's last words if it has ended, and "" while it runs. On macOS only its log can tell.
Public Function XlrelPythonEnded() As String
#If Mac Then
    Dim handle As Integer, words As String
    On Error Resume Next
    handle = FreeFile
    Open MacLog() For Input As #handle
    words = Input$(LOF(handle), handle)
    Close #handle
    If InStr(words, "Error") > 0 Or InStr(words, "No such file") > 0 Then XlrelPythonEnded = Right$(words, 600)
#Else
    If process.Status <> 0 Then
        XlrelPythonEnded = "Exit code " & process.ExitCode & ". "
        If Not process.StdErr.AtEndOfStream Then XlrelPythonEnded = XlrelPythonEnded & Right$(process.StdErr.ReadAll, 600)
    End If
#End If
End Function

' On macOS Python ends by itself, at its next request.
Public Sub XlrelStopPython()
    On Error Resume Next
    If Not process Is Nothing Then process.Terminate
End Sub

Public Function XlrelOnMac() As Boolean
#If Mac Then
    XlrelOnMac = True
#Else
    XlrelOnMac = False
#End If
End Function

Private Function WindowsCommand(ByVal program As String) As String
    WindowsCommand = """" & XlrelSetting("Interpreter_Win") & """ -c """ & program & """"
End Function

' The one folder in which a sandboxed Excel may read without asking.
Private Function MacLog() As String
    MacLog = Environ("HOME") & "/xlrel.log"
End Function
