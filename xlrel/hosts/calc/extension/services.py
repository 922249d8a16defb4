"""The three services that xlrel.components promises to Calc."""

import unohelper

from .files import Files
from .functions import SERVICES, Functions
from .menu import Menu

g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Functions, SERVICES[0], SERVICES)
g_ImplementationHelper.addImplementation(Menu, "org.xlrel.Menu", ("org.xlrel.Menu",))
g_ImplementationHelper.addImplementation(Files, "org.xlrel.Files", ("org.xlrel.Files",))
