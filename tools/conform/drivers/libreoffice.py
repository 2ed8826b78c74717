"""One LibreOffice Writer, kept alive. It accepts a document that opens with no repair and shows argv[1]."""

import os
import subprocess
import sys
import tempfile
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.lang import DisposedException, IllegalArgumentException

ADDRESS = f"pipe,name=conform{os.getpid()};urp;"
OPTIONS = tuple(PropertyValue(Name=name, Value=True) for name in ("Hidden", "ReadOnly"))


class Writer:
    def __init__(self, settings: str) -> None:
        self.command = [
            "soffice",
            f"-env:UserInstallation=file://{settings}",
            "--headless",
            "--norestore",
            f"--accept={ADDRESS}",
        ]
        self.start()

    def start(self) -> None:
        nothing = subprocess.DEVNULL
        self.process = subprocess.Popen(self.command, stdin=nothing, stdout=nothing, stderr=nothing)
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        while self.process.poll() is None:
            try:
                services = resolver.resolve(f"uno:{ADDRESS}StarOffice.ServiceManager")
                self.desktop = services.createInstance("com.sun.star.frame.Desktop")
                return
            except NoConnectException:
                time.sleep(0.2)
        sys.exit("LibreOffice did not start")

    def problem(self, path: str, tries: int = 2) -> str | None:
        """A crash counts against the file only if a fresh instance crashes on it too."""
        try:
            document = self.desktop.loadComponentFromURL(uno.systemPathToFileUrl(path), "_blank", 0, OPTIONS)
            if not document:
                return "the file could not be loaded"
            text = document.Text.String if hasattr(document, "Text") else ""
            document.close(True)
            return None if text == sys.argv[1] else "opened without its text"
        except IllegalArgumentException as refusal:
            return str(refusal.Message)
        except DisposedException:
            self.process.wait()
            self.start()
            return self.problem(path, tries - 1) if tries > 1 else "crashed"


with tempfile.TemporaryDirectory() as folder:
    writer = Writer(folder)
    for line in sys.stdin:
        said = writer.problem(line.rstrip("\n"))
        print(f"{said}\nrefused" if said else "accepted", flush=True)
    writer.desktop.terminate()
    writer.process.wait()
