"""Runs the step of action.yml as a GitHub runner would: `ZIPFIX=target/debug/zipfix python3 action/test.py`."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
import zipfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ZIPFIX = Path(os.environ.get("ZIPFIX", ROOT / "target/debug/zipfix")).resolve()
ACTION = (ROOT / "action.yml").read_text()
SOUND = ROOT / "corpus/sound/python.zip"
FAULTY = ROOT / "corpus/faulty/asi-tsize.zip"
STREAMED = ROOT / "corpus/faulty/streamed-1.0-py3-none-any.whl"


@dataclass
class Step:
    """What the runner sees of the step."""

    code: int
    log: str
    summary: str
    outputs: str


class ActionTest(unittest.TestCase):
    def setUp(self) -> None:
        self.workspace = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.runner_temp = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.search_path = os.environ["PATH"]

    def put(self, name: str, archive: Path) -> None:
        (self.workspace / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(archive, self.workspace / name)

    def step(self, inputs: dict[str, str]) -> Step:
        """The defaults, the variables and the command are read from action.yml, so that they are tested too."""
        defaults = dict(re.findall(r'^  ([\w-]+):\n    description: .*\n    default: "(.*)"$', ACTION, re.MULTILINE))
        self.assertLessEqual(inputs.keys(), defaults.keys())
        values = defaults | {"executable": str(ZIPFIX)} | inputs
        variables = re.findall(r"(\w+): \$\{\{ inputs\.([\w-]+) \}\}", ACTION)
        (command,) = re.findall(r"^ +run: (.*)$", ACTION, re.MULTILINE)
        summary, outputs = self.runner_temp / "summary", self.runner_temp / "outputs"
        summary.write_text("")
        outputs.write_text("")
        environment = {variable: values[name] for variable, name in variables} | {
            "PATH": self.search_path,
            "GITHUB_ACTION_PATH": str(ROOT),
            "GITHUB_OUTPUT": str(outputs),
            "GITHUB_STEP_SUMMARY": str(summary),
            "RUNNER_TEMP": str(self.runner_temp),
        }
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", command],
            cwd=self.workspace,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        return Step(done.returncode, done.stdout, summary.read_text(), outputs.read_text())

    def test_sound_archives_pass(self) -> None:
        self.put("dist/a.zip", SOUND)
        step = self.step({})
        self.assertEqual((step.code, step.log, step.outputs), (0, "", "exit-code=0\n"))
        self.assertIn("the archives pass", step.summary)
        self.assertEqual([path.name for path in self.workspace.iterdir()], ["dist"])

    def test_a_finding_is_annotated_and_summed_up(self) -> None:
        self.put("dist/a.zip", FAULTY)
        step = self.step({"paths": "dist"})
        self.assertEqual((step.code, step.outputs), (1, "exit-code=1\n"))
        self.assertIn("::error file=dist/a.zip,title=asi/tsize::", step.log)
        self.assertIn("asi/tsize", step.summary)

    def test_fail_on_and_profile_are_passed_on(self) -> None:
        self.put("a.zip", STREAMED)
        self.assertEqual(self.step({}).code, 0)
        self.assertEqual(self.step({"profile": "pypi"}).code, 1)
        step = self.step({"profile": "pypi", "fail-on": "never"})
        self.assertEqual(step.code, 0)
        self.assertIn("descriptor/present", step.log)

    def test_the_settings_file_holds_where_no_input_is_given(self) -> None:
        self.put("a.zip", FAULTY)
        (self.workspace / "zipfix.toml").write_text('fail-on = "never"\n')
        self.assertEqual(self.step({}).code, 0)

    def test_sarif_is_written_even_when_the_step_fails(self) -> None:
        self.put("a.zip", FAULTY)
        self.assertEqual(self.step({"sarif": "reports/zip fix.sarif"}).code, 1)
        sarif = json.loads((self.workspace / "reports/zip fix.sarif").read_text())
        self.assertEqual(sarif["runs"][0]["results"][0]["ruleId"], "asi/tsize")

    def test_paths_are_lines_with_wildcards(self) -> None:
        for name in ["my dist/a.zip", "my dist/b.zip", "[1].zip", "-x.zip"]:
            self.put(name, SOUND)
        self.put("1.zip", FAULTY)
        step = self.step({"paths": "  my dist/*.zip\r\n\n[1].zip\n-x.zip\n"})
        self.assertEqual(step.code, 0, step.log)
        self.assertIn("4 archives", step.summary)

    def test_two_stars_stand_for_any_number_of_folders(self) -> None:
        for name in ["dist/a.zip", "dist/x/b.zip", "dist/x/[y] z/c.zip", "dist/x/d.jar", "-other/x/e.zip"]:
            self.put(name, FAULTY)
        patterns = {
            "dist/*/*.zip": "b",
            "dist/**/*.zip": "abc",
            "dist/**.zip": "abc",
            "dist/**": "abcd",
            "dist/**/*": "abcd",
            "**/*.zip": "abce",
            "-*/**/*.zip": "e",
            "**/x/**/*.zip": "bce",
            f"{self.workspace}/dist/**/*.jar": "d",
        }
        for pattern, expected in patterns.items():
            found = re.findall(r"(\w)\.\w+,title=asi/tsize", self.step({"paths": pattern}).log)
            self.assertEqual("".join(sorted(set(found))), expected, pattern)

    def test_finding_nothing_fails(self) -> None:
        for paths in [".", "dist/*.whl", "**/*.whl"]:
            step = self.step({"paths": paths})
            self.assertEqual((step.code, step.outputs), (2, "exit-code=2\n"))
            self.assertIn("could not be completed", step.summary)

    def test_inputs_are_neither_code_nor_flags(self) -> None:
        self.put("a.zip", FAULTY)
        for name in ["paths", "profile", "fail-on"]:
            for value in ["$(touch ran)", "`touch ran`", '"; touch ran; "', "--fail-on=never", "none --help"]:
                self.assertEqual(self.step({name: value}).code, 2, (name, value))
        self.assertFalse((self.workspace / "ran").exists())

    def test_names_stay_text(self) -> None:
        with zipfile.ZipFile(self.workspace / "a.zip", "w") as archive:
            archive.writestr("../x\n```\n# heading\r<b>\n::error::forged", "")
        step = self.step({})
        self.assertEqual(step.code, 1)
        self.assertIn("heading", step.summary)
        for line in step.summary.splitlines()[2:]:
            self.assertRegex(line, "^    ")
        for line in step.log.splitlines():
            self.assertRegex(line, "^::(error|warning|notice) file=a.zip,")

    def test_a_long_summary_is_cut_and_keeps_its_totals(self) -> None:
        for number in range(2500):
            self.put(f"dist/{number:0200}.zip", FAULTY)
        summary = self.step({}).summary
        self.assertLess(len(summary.encode()), 1 << 20)
        self.assertIn("\n    ...\n", summary)
        self.assertRegex(summary[-10_000:], "2,?500 archives")

    def test_without_an_executable_its_own_source_is_built(self) -> None:
        """A stand-in for cargo installs the executable under test, since a real build takes minutes."""
        cargo = self.runner_temp / "cargo"
        cargo.write_text(f'#!/bin/sh\necho "$PWD: $*"\nmkdir -p "$6/bin"\nln -s "{ZIPFIX}" "$6/bin/zipfix"\n')
        cargo.chmod(0o755)
        self.search_path = f"{self.runner_temp}:{self.search_path}"
        self.put("a.zip", FAULTY)
        step = self.step({"executable": ""})
        self.assertEqual(step.code, 1)
        self.assertIn(f"{ROOT}: install --locked --path . --root", step.log)


if __name__ == "__main__":
    unittest.main()
