"""The built add-in in pyOpenVBA's interpreter and its model of Excel, with xlwings attached as over COM.

Windows itself is stood in for, and so are the few members of Excel that the model lacks. Each of those is
looked up in the model's copy of Excel's type library.
"""

import re
import sys
from types import SimpleNamespace

import xlwings
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.apps.excel._tables import ListObject
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import EMPTY, MISSING, NOTHING, NULL, VBAArray, VBAErrorValue, VBAInt, VBAObject
from pyopenvba.interpreter._inventory import member_exists
from pyopenvba.interpreter._objects import MemberSpec
from pyopenvba.interpreter._preprocess import strip_directives

from tests.hosts.pywin32 import ComError
from xlrel.hosts.excel import job

COM_ERRORS = 0x800A0000 - 2**32
DISP_E_EXCEPTION = -2147352567

SYSTEM_CALLS = """
Private Function XLPyDLLActivateAuto(ByRef Result As Variant, ByVal Config As String, ByVal mode As Long) As Long
    Dim problem As String
    problem = CreateObject("System").Refusal
    If problem = "" Then Set Result = CreateObject("System").Activate(Config) Else Result = problem
    XLPyDLLActivateAuto = Len(problem)
End Function
Private Function LoadLibraryW(ByVal fileName) As Long
    LoadLibraryW = CreateObject("System").LoadLibrary(fileName)
End Function
Private Function WindowsText(ByVal code As Long, ByRef buffer As String) As Long
    buffer = CreateObject("System").Text(code)
    WindowsText = Len(buffer)
End Function
Private Function StrPtr(ByVal text As String) As String
    StrPtr = text
End Function
Private Function GetCurrentProcessId() As Long
    GetCurrentProcessId = 4242
End Function
Private Function AppleScriptTask(ByVal script As String, ByVal handler As String, ByVal parameters As String) As String
    CreateObject("System").AppleScriptTask script, handler, parameters
End Function
Private Function Environ(ByVal key As String) As String
    Environ = "/home"
End Function
"""


def to_com(value):
    """A VBA value as pywin32 hands it to Python."""
    if isinstance(value, VBAArray):
        ranges = [range(low, high + 1) for low, high in value.bounds]
        if len(ranges) == 1:
            return tuple(to_com(value.get([i])) for i in ranges[0])
        return tuple(tuple(to_com(value.get([i, j])) for j in ranges[1]) for i in ranges[0])
    if isinstance(value, VBAErrorValue):
        return COM_ERRORS + value.number
    if isinstance(value, VBAObject):
        return Dispatch(value)
    if any(value is nothing for nothing in (EMPTY, NULL, NOTHING)):
        return None
    return int(value) if isinstance(value, VBAInt) else value


def from_com(value):
    if isinstance(value, list | tuple):
        block = isinstance(value[0], list | tuple)
        array = VBAArray([(0, len(value) - 1), *([(0, len(value[0]) - 1)] if block else [])])
        for i, item in enumerate(value):
            for place, cell in [([i, j], cell) for j, cell in enumerate(item)] if block else [([i], item)]:
                array.set(place, from_com(cell))
        return array
    if isinstance(value, Dispatch):
        return value._target
    if type(value) is int:
        return VBAInt(value, "Long")
    return EMPTY if value is None else value


class Dispatch:
    """An object of the model, as pywin32 shows one of Excel's."""

    def __init__(self, target):
        vars(self)["_target"] = target

    def _get(self, name, *arguments, **named):
        arguments = [argument for argument in arguments if argument is not None]
        try:
            named = {key: from_com(value) for key, value in named.items()}
            return to_com(self._target.vba_get(name, list(map(from_com, arguments)), named))
        except VBARuntimeError as error:
            raise ComError(DISP_E_EXCEPTION, (0, "Excel", str(error), None, 0, 0)) from error

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        member = self._target.vba_member(name)
        if name == "Range" or (member and member.kind == "method" and name != "Worksheets"):
            return lambda *arguments, **named: self._get(name, *arguments, **named)
        return self._get(name)

    def __setattr__(self, name, value):
        self._target.vba_set(name, from_com(value))

    def __call__(self, *arguments):
        return self._get("Item", *arguments)

    def __iter__(self):
        return map(to_com, self._target.vba_iterate())


class Plain(VBAObject):
    """An object with these attributes, of which the functions are its methods."""

    def __init__(self, kind="", **members):
        self.kind, self.members = kind, members

    def vba_member(self, name):
        return MemberSpec(name, "method" if callable(self.members[name]) else "property")

    def vba_get(self, name, args=(), named=None):
        member = self.members[name]
        return member(*args, **(named or {})) if callable(member) else member

    def vba_set(self, name, value, args=(), named=None, *, by_ref=False):
        assert member_exists(self.kind, name, "excel"), f"Excel's {self.kind} has no {name}"
        self.members[name] = value


class ComServer(Plain):
    """The server as VBA holds it: `calculate` is its default member."""

    def __init__(self, server):
        def calling(name):
            def call(*arguments):
                try:
                    return from_com(getattr(server, name)(*map(to_com, arguments)))
                except ComError as error:
                    raise VBARuntimeError(462, "The remote server machine is unavailable") from error

            return call

        super().__init__(CallUDF=calling("CallUDF"), calculate=calling("calculate"))

    def vba_default_member(self):
        return MemberSpec("calculate", "method", default=True)


def add_member(patch, target, name, getter=None, parameters=(), start=None):
    """A method, or a property that keeps what it is given and begins as `start()`."""
    hidden = name == "Pictures"  # xlwings' own use, and not in the library's lists
    assert hidden or member_exists(target.vba_type_name, name, "excel"), f"{target.vba_type_name}.{name}"

    def kept(self):
        return vars(self).setdefault(f"kept {name}", start())

    def keep(self, value):
        vars(self)[f"kept {name}"] = value

    member = MemberSpec(name, "method" if getter else "property", getter or kept, keep, parameters=parameters)
    patch.setitem(type(target)._vba_members, name.lower(), member)


class Excel:
    """`said` are the message boxes, `replies` what the user will enter, and `commands` the programs started."""

    def __init__(self, addin, server, patch, mac=False):
        self.model = ExcelApplication.open(addin, with_vba=False)
        self.api = Dispatch(self.model.application)
        self.server = server
        self.said, self.replies, self.commands, self.timers = [], [], [], []
        self.libraries, self.wizard, self.pictures, self.dialogs = [], {}, [], []
        self.process = Plain(Status=0, ExitCode=1, Terminate=lambda: self.process.members.update(Status=1))
        self.system_texts = {5: "Access is denied.\r\n"}
        self._stand_in_for_windows(patch)
        self._complete_model(patch)
        self._load(addin, mac)
        self.app = xlwings.App(impl=sys.modules["xlwings._xlwindows"].App(xl=self.api))

    def _load(self, addin, mac):
        with ExcelFile(addin) as file:
            for name in set(file.module_names()) - {"Sheet1"}:
                source = strip_directives(file.get_module(name), constants={"Mac": mac, "Win64": not mac})
                source = source.replace(
                    "WithEvents ", ""
                )  # the interpreter raises no events: tests call the handlers
                if name == "XlrelSystem":
                    # The interpreter has no pointers, through which Windows could fill a buffer.
                    source = re.sub(r"= FormatMessageW\(.*\)", "= WindowsText(code, buffer)", source)
                    source = source.replace("Err.LastDllError", 'CreateObject("System").LastError')
                    source = (
                        re.sub(r"(?m)^ *(Private Declare|Kill |Open |Close |words = Input).*", "", source)
                        + SYSTEM_CALLS
                    )
                self.model.add_module(
                    source, name=name, kind="document" if name == "ThisWorkbook" else "standard"
                )

    def _stand_in_for_windows(self, patch):
        def started(command, result):
            self.commands.append(command)
            return result

        def message_box(window, text, title, style):
            self.said.append(text)
            return self.replies.pop(0) if style & 4 else 1

        self.objects = objects = {
            "System": Plain(
                Activate=lambda command: started(command, ComServer(self.server)),
                Refusal="",
                LastError=VBAInt(0, "Long"),
                Text=lambda code: self.system_texts.get(int(code), ""),
                LoadLibrary=lambda path: self.libraries.append(path) or VBAInt(1, "Long"),
                AppleScriptTask=lambda *task: started(task, ""),
            ),
            "WScript.Shell": Plain(Exec=lambda command: started(command, self.process)),
        }
        patch.setattr(self.model.interpreter.host, "create", objects.__getitem__)
        sys.modules["win32api"].MessageBox = message_box

    def _complete_model(self, patch):
        def describe(_, macro, description, category, helps):
            self.wizard[macro] = SimpleNamespace(help=description, category=category, arguments=to_com(helps))

        def add_picture(shapes, file, linked, saved, *box):
            with open(file, "rb") as png:
                self.pictures.append(png.read())
            shape = shapes.vba_get("AddShape", [VBAInt(1, "Long"), *box])
            picture = Plain("Shape", Parent=self.api.ActiveSheet._target)
            picture.vba_set = shape.vba_set
            return Plain(DrawingObject=picture)

        def no_picture(name):
            raise VBARuntimeError(1004, f"No picture is named {name}")

        def run(_, macro, *arguments):
            addin, procedure = macro.split("!")
            assert addin == "'xlrel.xlam'"
            return self.model.interpreter.run(procedure, arguments)

        def reply(_, *arguments):
            self.dialogs.append(arguments)
            return self.replies.pop(0)

        application = self.model.application
        book = application.vba_get("ThisWorkbook")
        sheet = book.vba_get("ActiveSheet")
        box = ("Filename", "LinkToFile", "SaveWithDocument", "Left", "Top", "Width", "Height")
        options = ("Macro", "Description", "Category", "ArgumentDescriptions")
        patch.setitem(type(application)._vba_members, "run", MemberSpec("Run", "method", run, varargs=True))
        add_member(patch, application, "MacroOptions", describe, options)
        add_member(patch, application, "OnTime", lambda _, when, macro: self.timers.append(macro), ("a", "b"))
        add_member(patch, application, "InputBox", reply, ("Prompt", "Title", "Default", "Type"))
        add_member(patch, application, "GetOpenFilename", reply, ("FileFilter",))
        add_member(patch, application, "GetSaveAsFilename", reply, ("InitialFilename", "FileFilter"))
        add_member(patch, application, "PrintCommunication", start=lambda: True)
        add_member(patch, application, "Interactive", start=lambda: True)
        add_member(patch, application, "ActiveProtectedViewWindow", start=lambda: NOTHING)
        add_member(patch, application, "Hwnd", start=lambda: VBAInt(1, "Long"))
        add_member(patch, application, "Caller", start=lambda: VBAErrorValue(2023))
        # The model can only Save As, which writes the same file.
        add_member(patch, book, "SaveCopyAs", lambda owner, path: owner.vba_get("SaveAs", [path]), ("a",))
        add_member(patch, book, "Date1904", start=lambda: False)
        add_member(patch, book, "IsAddin", start=lambda: False)
        # The model cannot measure rows of wrapped text, and a picture's place is not what is tested.
        add_member(patch, self.api.ThisWorkbook.ActiveSheet.Range("A1")._target, "Top", start=float)
        add_member(patch, sheet, "ResetAllPageBreaks", lambda _: EMPTY)
        add_member(patch, self.api.ThisWorkbook.ActiveSheet.Range("A1")._target, "PageBreak", start=float)
        add_member(patch, self.api.ThisWorkbook.ActiveSheet.Range("A1")._target, "OutlineLevel", start=float)
        add_member(patch, sheet, "CommentsThreaded", start=lambda: NOTHING)
        add_member(patch, sheet, "Tab", start=lambda: Plain("Tab", Color=False))
        add_member(patch, sheet, "PageSetup", start=lambda: Plain("PageSetup", Zoom=100.0))
        add_member(patch, sheet.vba_get("Shapes"), "AddPicture", add_picture, box)
        add_member(patch, sheet, "Pictures", lambda owner: Plain(Parent=owner, Item=no_picture))
        table = object.__new__(ListObject)
        add_member(patch, table, "AutoFilter", start=lambda: Plain("AutoFilter", ShowAllData=lambda: EMPTY))
        shape = sheet.vba_get("Shapes").vba_get("AddShape", [VBAInt(1, "Long"), 0.0, 0.0, 9.0, 9.0])
        add_member(patch, shape, "AlternativeText", start=str)
        book.vba_set("IsAddin", True)

    def open(self, path):
        return self.app.books.open(path)

    def call(self, procedure, *arguments):
        values = [MISSING if value is ... else from_com(value) for value in arguments]
        return to_com(self.model.interpreter.run(procedure, values))

    def click(self, action):
        self.call("XlrelPress", Dispatch(Plain(Tag=action)))

    def run_python(self):
        """Do here what the program that was last started would do."""
        command = next(str(command) for command in reversed(self.commands) if ".job" in str(command))
        job.run(self.app, int(re.search(r"main\(\d+, (\d+)\)", command)[1]))

    def press(self, action, replies=()):
        """Press a button of the ribbon, and return the messages."""
        self.said, self.replies = [], list(replies)
        self.click(action)
        self.run_python()
        return self.said

    def let_time_pass(self):
        timers, self.timers = self.timers, []
        for macro in timers:
            self.api.Run(macro)

    @property
    def vba_messages(self):
        return [text for _, text, *_ in self.model.interpreter.dialogs]
