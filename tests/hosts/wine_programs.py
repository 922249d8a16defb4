"""Programs for the installed bundle's Python, under Wine. They stand where Excel would, on either side of COM."""

import json
import subprocess
import sys
import threading


def relay():
    """Pass each line's call to xlwings' DLL or to the server that it has started, and print the answer."""
    import pythoncom

    from xlrel.hosts.excel import remote

    server = None
    for line in sys.stdin:
        member, *arguments = json.loads(line)
        try:
            if member == "activate":
                server, answer = remote.activate(*arguments), None
            elif member == "calculate":
                answer = remote.caller(server)(*arguments[0])
            else:
                answer = server.Invoke(
                    server.GetIDsOfNames(member), 0, pythoncom.DISPATCH_METHOD, True, *arguments
                )
            print(json.dumps({"answer": answer}), flush=True)
        except (OSError, pythoncom.com_error) as error:
            print(json.dumps({"error": str(error)}), flush=True)


def excel(class_id, startup_folder):
    """Serve as "Excel.Application" for as much as it takes to be asked for the start-up folder."""
    import pythoncom
    import win32api
    from win32com.server import policy

    class Application:
        _public_attrs_, _public_methods_ = ("StartupPath",), ("Quit",)
        StartupPath = startup_folder

        def Quit(self):
            win32api.PostQuitMessage()

    class Policy(policy.DesignatedWrapPolicy):
        def _CreateInstance_(self, class_id, interface):
            self._wrap_(Application())
            return pythoncom.WrapObject(self, interface)

    policy.DefaultPolicy = Policy
    factory = pythoncom.MakePyFactory(class_id)
    pythoncom.CoRegisterClassObject(
        class_id, factory, pythoncom.CLSCTX_LOCAL_SERVER, pythoncom.REGCLS_MULTIPLEUSE
    )
    print("ready", flush=True)
    pythoncom.PumpMessages()


def hold(path):
    """Keep a file open as Excel does, which lets others only read it, until a line comes in."""
    import win32con
    import win32file

    access = win32con.GENERIC_READ | win32con.GENERIC_WRITE
    handle = win32file.CreateFile(
        path, access, win32con.FILE_SHARE_READ, None, win32con.OPEN_EXISTING, 0, None
    )
    print("ready", flush=True)
    sys.stdin.readline()
    handle.Close()


def pressure_check(workbook):
    """Begin a pressure check with a helper process, print the helper's ID once it is at work, and go no further."""
    import xlrel
    from xlrel.hydraulics import batches
    from xlrel.hydraulics import helpers as sharing

    helpers, sent, start, send = [], [], subprocess.Popen, sharing._send
    subprocess.Popen = lambda *arguments, **options: (
        helpers.append(start(*arguments, **options)) or helpers[-1]
    )

    def sending(pipe, message):
        sent.append(message)
        if len(sent) == 4:  # the path, the problem and a batch went before, so it has answered for that
            print(helpers[-1].pid, flush=True)
        send(pipe, message)

    sharing._send, sharing._processors, batches._WORK_FOR_A_HELPER, batches._BATCH = sending, lambda: 2, 1, 2
    analysis = xlrel.analyse(xlrel.read_network(workbook))
    xlrel.check_pressure(analysis, progress=lambda *_: helpers and threading.Event().wait(120))


def cancel(workbook):
    """End a button's Python as Cancel does, and print whether its helper has ended too."""
    import win32api
    import win32con
    import win32event

    command = [sys.executable.replace("python.exe", "pythonw.exe"), __file__, "pressure_check", workbook]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as button:
        helper = win32api.OpenProcess(win32con.SYNCHRONIZE, False, int(button.stdout.readline()))
        button.terminate()
    print(win32event.WaitForSingleObject(helper, 60_000) == win32event.WAIT_OBJECT_0, flush=True)


if __name__ == "__main__":
    try:
        globals()[sys.argv[1]](*sys.argv[2:])
    except Exception as error:
        print(ascii(error), flush=True)  # in place of the line that the test waits for
        raise
