"""Tests what is different on Windows, by running zipfix.exe under Wine. Run it with tools/scripts/test-wine."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
CORPUS = HERE.parent.parent / "corpus"
ZIPFIX = Path(os.environ["ZIPFIX"]).resolve()
FAULTY = (CORPUS / "faulty/asi-tsize.zip").read_bytes()


class WindowsTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def put(self, name: str, content: bytes = FAULTY) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        return path

    def listing(self) -> list[str]:
        return sorted(path.name for path in self.folder.iterdir())

    def wine(self, *command: str | Path, typed: str = "") -> subprocess.CompletedProcess[str]:
        environment = os.environ | {"WINEPATH": str(ZIPFIX.parent)}
        return subprocess.run(
            ["wine", *command],
            cwd=self.folder,
            env=environment,
            input=typed,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=120,
        )

    def zipfix(self, code: int, *arguments: str) -> str:
        done = self.wine(ZIPFIX, *arguments)
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        return done.stdout + done.stderr

    def test_the_corpus_is_judged_and_fixed(self) -> None:
        shutil.copytree(CORPUS, self.folder, dirs_exist_ok=True)
        self.zipfix(0, "check", "sound")
        self.zipfix(1, "check", "faulty")
        self.zipfix(0, "fix", r"faulty\asi-tsize.zip", "-o", "fixed.zip")
        self.zipfix(0, "normalize", "--reproducible", r"sound\zip.zip", "same.zip")
        self.zipfix(1, "repair", r"faulty\cut-short.zip", "saved.zip")
        for name in ["fixed.zip", "same.zip", "saved.zip"]:
            with zipfile.ZipFile(self.folder / name) as archive:
                self.assertIsNone(archive.testzip())

    def test_wildcards_are_expanded_in_paths_alone(self) -> None:
        for name in ["dist/a.zip", "dist/B.ZIP", "dist/c.jar", "asi/file"]:
            self.put(name)
        report = json.loads(self.zipfix(0, "check", "--format", "json", "--ignore", "asi/*,extra/*", r"dist\*.zip"))
        self.assertEqual([archive["path"] for archive in report["archives"]], [r"dist\B.ZIP", r"dist\a.zip"])
        self.zipfix(2, "check", "*.whl")

    def test_a_long_path(self) -> None:
        name = "/".join(["folder" * 10] * 5) + "/a.zip"
        path = self.put(name)
        self.zipfix(0, "fix", name)
        self.zipfix(0, "fix", "--in-place", name)
        self.assertEqual(path.read_bytes(), path.with_name("a.fixed.zip").read_bytes())

    def test_a_read_only_hidden_file_stays_so(self) -> None:
        path = self.put("a.zip")
        self.wine("attrib", "+H", "a.zip")
        self.wine("attrib", "+R", "a.zip")
        self.zipfix(0, "fix", "--in-place", "a.zip")
        self.assertNotEqual(path.read_bytes(), FAULTY)
        attributes = self.wine("attrib", "a.zip").stdout.split("Z:")[0]
        self.assertLessEqual({"H", "R"}, set(attributes))
        self.assertEqual(self.listing(), ["a.zip"])

    def test_a_file_that_is_open_elsewhere_is_left_whole(self) -> None:
        path = self.put("a.zip")
        subprocess.run(["x86_64-w64-mingw32-gcc", "-o", self.folder / "hold.exe", HERE / "hold.c"], check=True)
        hold = ["wine", "hold.exe", "a.zip"]
        with subprocess.Popen(hold, cwd=self.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            assert holder.stdout
            self.assertEqual(holder.stdout.readline().strip(), b"held")
            self.assertIn("another program has it open", self.zipfix(2, "fix", "--in-place", "a.zip"))
            self.assertEqual((path.read_bytes(), self.listing()), (FAULTY, ["a.zip", "hold.exe"]))
            self.zipfix(0, "fix", "a.zip")
        self.zipfix(0, "fix", "--in-place", "a.zip")

    def test_colour_is_for_a_terminal_or_on_request(self) -> None:
        self.put("a.zip")
        self.assertNotIn("\x1b", self.zipfix(1, "check", "a.zip"))
        self.assertIn("\x1b[", self.zipfix(1, "check", "--color", "always", "a.zip"))

    def test_ctrl_c_leaves_the_old_file_and_no_other(self) -> None:
        path = self.folder / "a.zip"
        with zipfile.ZipFile(path, "w") as archive:
            for number in range(100_000):
                archive.writestr(str(number), "")
        old = path.read_bytes()
        command: list[str | Path] = ["wine", ZIPFIX, "normalize", "--reproducible", "--in-place", "a.zip"]
        with subprocess.Popen(command, cwd=self.folder, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as run:
            while run.poll() is None and self.listing() == ["a.zip"]:
                time.sleep(0.005)
            run.send_signal(signal.SIGINT)
        self.assertEqual((run.returncode, self.listing()), (130, ["a.zip"]))
        self.assertTrue(path.read_bytes() == old)

    def test_advice_works_when_typed_into_cmd(self) -> None:
        names = ["it's (1) & 2", "a,b;c=d", "-x", "%OS%", "~$a", "a^b!", "a`b", "##[error]", "gpj\u202e", "a[1]"]
        for name in names:
            with self.subTest(name):
                self.setUp()
                self.put(f"{name}.zip")
                check = self.wine("cmd", typed="zipfix check -- *.zip\nexit\n").stdout
                advice = check.split("`")[-2]
                fix = self.wine("cmd", typed=f"{advice}\nexit\n")
                self.assertIn(f"{name}.fixed.zip", self.listing(), advice + fix.stdout + fix.stderr)


if __name__ == "__main__":
    unittest.main()
