"""What LibreOffice shows of a document, or pandoc of a book."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.uno import Exception as Refusal

FILTERS = {
    ".docx": "MS Word 2007 XML",
    ".xlsx": "Calc MS Excel 2007 XML",
    ".pptx": "Impress MS PowerPoint 2007 XML",
    ".odt": "writer8",
    ".ods": "calc8",
    ".odp": "impress8",
}
# Each paragraph, or each cell with its row and column.
Line = tuple[tuple[int, int] | None, str]
Shown = list[Line]
T = TypeVar("T")


class Office:
    """One LibreOffice for all files. It is started anew after a file that crashes it or keeps it for a minute."""

    def __init__(self, settings: Path):
        self.settings = settings
        self.process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        address = f"pipe,name=documents{os.getpid()};urp;"
        command = [
            "soffice",
            f"-env:UserInstallation={self.settings.as_uri()}",
            "--headless",
            "--norestore",
            f"--accept={address}",
        ]
        self.process = subprocess.Popen(
            command,
            start_new_session=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        local = uno.getComponentContext()
        resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
        while self.process.poll() is None:
            with suppress(Refusal):
                self.desktop = resolver.resolve(f"uno:{address}StarOffice.ServiceManager").createInstance(
                    "com.sun.star.frame.Desktop"
                )
                return
            time.sleep(0.2)
        sys.exit("LibreOffice did not start")

    def stop(self) -> None:
        if process := self.process:
            self.process = None
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def use(self, path: Path, action: Callable[[Any], T], **options: bool) -> T | None:
        """What `action` makes of the loaded document, or None if it is refused."""
        if not self.process:
            self.start()
        (watch := threading.Timer(60, self.stop)).start()
        try:
            document = self.desktop.loadComponentFromURL(
                path.resolve().as_uri(), "_blank", 0, properties(Hidden=True, ReadOnly=True, **options)
            )
            if not document:
                return None
            # What no filter knows, LibreOffice shows as plain text.
            result = (
                None
                if any(a.Name == "FilterName" and a.Value.startswith("Text") for a in document.Args)
                else action(document)
            )
            document.close(True)
            return result
        except Refusal as refusal:
            if type(refusal).__name__.endswith(("DisposedException", "RuntimeException")):
                self.stop()
            return None
        finally:
            watch.cancel()

    def convert(self, path: Path, out: Path, **options: bool) -> None:
        self.use(
            path,
            lambda document: document.storeToURL(out.as_uri(), properties(FilterName=FILTERS[out.suffix])),
            **options,
        )

    def shows(self, path: Path) -> Shown | None:
        if path.suffix != ".epub":
            return self.use(path, lambda document: list(contents(document)))
        done = subprocess.run(
            ["pandoc", "-f", "epub", "-t", "plain", "--wrap=none", path], capture_output=True, text=True, timeout=60
        )
        return None if done.returncode else [(None, line) for line in done.stdout.splitlines()]


def properties(**values: object) -> tuple[Any, ...]:
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def contents(document: Any) -> Iterator[Line]:
    """Formulas are left out, since their results change with what is lost. Other cells count by value."""
    if hasattr(document, "Sheets"):
        for sheet in document.Sheets:
            (used := sheet.createCursor()).gotoStartOfUsedArea(False)
            used.gotoEndOfUsedArea(True)
            corner = used.RangeAddress
            for r, row in enumerate(used.FormulaArray, corner.StartRow):
                yield from (
                    ((r, c), value) for c, value in enumerate(row, corner.StartColumn) if value[:1] not in ("", "=")
                )
    else:
        texts = (
            [document.Text.String]
            if hasattr(document, "Text")
            else (text for page in document.DrawPages for text in on_slide(page))
        )
        yield from ((None, line) for text in texts for line in text.splitlines())


def on_slide(shapes: Any) -> Iterator[str]:
    for shape in shapes:
        if (kind := shape.ShapeType).endswith("GroupShape"):
            yield from on_slide(shape)
        elif kind.endswith("TableShape"):
            table = shape.Model
            yield from (
                table.getCellByPosition(c, r).String for r in range(table.RowCount) for c in range(table.ColumnCount)
            )
        elif not getattr(shape, "IsEmptyPresentationObject", False):
            yield getattr(shape, "String", "")
