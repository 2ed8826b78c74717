"""The sources, and for each artifact the script that builds it and the one that uses it."""

# The scripts are shell, which reads worse when it is folded.
# ruff: noqa: E501

from dataclasses import dataclass

SOURCES = {
    "tree/bin/run": "#!/bin/sh\necho hello\n",
    "tree/doc/notes.txt": "Released on 2021-06-01T08:00:00Z.\nBuilt-By: the whole team\n" * 30,
    "tree/doc/Zebra.txt": "hello\n",
    "py/demo/__init__.py": '"""A demo."""\nWORD = "hello"\n',
    "py/__main__.py": "import demo\nprint(demo.WORD, demo.__file__)\n",
    "py/pyproject.toml": '[project]\nname = "demo"\nversion = "1.0"\n',
    "java/module-info.java": "module demo { exports demo; }\n",
    "java/demo/Main.java": """package demo;
        /** Says hello, since Tue Jun 01 08:00:00 UTC 2021. */
        public class Main { public static void main(String[] args) { System.out.println("hello"); } }""",
    "Store.java": """class Store { public static void main(String[] args) throws Exception {
        var values = new java.util.Properties();
        values.setProperty("released", args[0]);
        values.store(System.out, "Settings"); } }""",
    "build.xml": """<project default="jar"><target name="jar">
        <tstamp><format property="now" pattern="yyyy-MM-dd HH:mm:ss"/></tstamp>
        <jar destfile="${out}" basedir="classes"><manifest>
          <attribute name="Built-By" value="${user.name}"/><attribute name="Build-Time" value="${now}"/>
          <attribute name="Main-Class" value="demo.Main"/><attribute name="Implementation-Version" value="${version}"/>
        </manifest></jar></target></project>""",
    "demo.bnd": "-classpath: classes\nExport-Package: demo\nMain-Class: demo.Main\nBundle-SymbolicName: demo\n",
    "pom.xml": """<project><modelVersion>4.0.0</modelVersion><groupId>org.example</groupId><artifactId>demo</artifactId>
        <version>1.0</version><build><outputDirectory>classes</outputDirectory><plugins><plugin>
        <artifactId>maven-jar-plugin</artifactId><version>3.3.0</version><configuration><archive><manifestEntries>
          <Main-Class>demo.Main</Main-Class><Built-By>${user.name}</Built-By>
          <Build-Timestamp>${maven.build.timestamp}</Build-Timestamp>
        </manifestEntries></archive></configuration></plugin></plugins></build></project>""",
    "AndroidManifest.xml": '<manifest package="org.example.hello"><application/></manifest>',
    "text.md": "---\ntitle: Minutes\nauthor: The board\ndate: 2021-06-01\nlang: en\n---\n\n# Minutes\n\nWe said hello at 2021-06-01T08:00:00Z.\n",
    "text.txt": "We said hello at 2021-06-01T08:00:00Z.\n",
    "table.csv": "word,when\nhello,2021-06-01\n",
}

# Shell functions for the scripts below. `at` gives a tool the build's clock, and `aged` gives files the build's time and owner.
TOOLS = r"""set -eo pipefail
OFFICE="soffice -env:UserInstallation=file://$CACHE/office --headless"
at() { NO_FAKE_STAT=1 FAKETIME_DONT_FAKE_MONOTONIC=1 FAKETIME_FORCE_MONOTONIC_FIX=0 faketime "@$WHEN" "$@"; }
aged() { chown -R "$UID_:$UID_" .; find . -exec touch -d "@$WHEN" {} +; }
listed() { find "$@" | sort $ORDER; }
classes() { cp -r --no-preserve=mode "$CACHE/classes" .; rm classes/module-info.class; aged; }
wheel() { mkdir dist; cd py; at "$PY" -c "import $1 as backend; backend.build_wheel('../dist')"; mv ../dist/*.whl "$OUT"; }
maven() { at mvn -q -o -Dmaven.repo.local="$CACHE/maven" "$@"; }
convert() { at $OFFICE --convert-to "${OUT##*.}" --outdir out "$1"; mv out/* "$OUT"; }
"""
# Maven writes into its repository even when offline, so it gets one of links to Debian's.
PREPARE = """javac -d "$CACHE/classes" $(listed java -type f); javac -d "$CACHE/tools" Store.java
rm -rf "$CACHE/maven"; cp -rs /usr/share/maven-repo "$CACHE/maven"; touch "$OUT" """
UNPACKS = 'unzip -q "$OUT"; tree/bin/run'
IMPORTS = '"$PY" -m pip install -q --no-index --target site "$OUT"; cd site; "$PY" -c "import demo; print(demo.WORD)"'
RUNS = 'java -jar "$OUT"'
USES_BYTECODE = r'"$PY" "$OUT" | grep "\.pyc$"'
WRITER = '$OFFICE --convert-to txt --outdir . "$OUT"; cat *.txt'
CALC = '$OFFICE --convert-to csv --outdir . "$OUT"; cat *.csv'
READS = 'pandoc -t plain "$OUT"'
VALID_BOOK = f'java -jar /usr/share/java/epubcheck.jar -q "$OUT"; {READS}'
SLIDES = (
    """"$PY" -c "import pptx; print([s.text for page in pptx.Presentation('$OUT').slides for s in page.shapes])" """
)
STORE = 'classes; at java -cp "$CACHE/tools" Store {} > classes/app.properties; at jar -c -f "$OUT" -e demo.Main -C classes .'
ANT = 'classes; at ant -q -Dout="$OUT" -Dversion='
ZIPAPP = 'rm py/*.toml; aged; "$PY" -m compileall -q -b {} py; "$PY" -m zipapp -p "/usr/bin/env python3" -o "$OUT" py'


@dataclass(frozen=True)
class Pair:
    name: str  # the artifact's file name is what follows a slash, or all of it
    build: str  # a script that makes $OUT of SOURCES
    works: str  # a script that uses $OUT, and must print "hello"
    differs: tuple[str, str] | None = None  # where the content differs: the member, and a pattern for the value


PAIRS = [
    Pair("info-zip.zip", 'listed tree | zip -q@ "$OUT"', UNPACKS),
    Pair("7z.zip", '7z a -tzip "$OUT" tree', UNPACKS),
    Pair("bsdtar.zip", 'listed tree | bsdtar -a -n -cf "$OUT" -T -', UNPACKS),
    Pair("zipfile.zip", '"$PY" -m zipfile -c "$OUT" tree', UNPACKS),
    Pair(
        "aapt.apk",
        'at aapt package -M AndroidManifest.xml -A tree/bin -I /usr/share/android-framework-res/*.apk -F "$OUT"',
        'aapt dump badging "$OUT"',
    ),
    Pair("setuptools/demo-1.0-py3-none-any.whl", "wheel setuptools.build_meta", IMPORTS),
    Pair("hatchling/demo-1.0-py2.py3-none-any.whl", "wheel hatchling.build", IMPORTS),
    Pair(
        "flit/demo-1.0-py2.py3-none-any.whl",
        """echo 'description = "A demo"' >> py/*.toml; aged; wheel flit_core.buildapi""",
        IMPORTS,
    ),
    Pair("zipapp-hashed.pyz", ZIPAPP.format("--invalidation-mode checked-hash"), USES_BYTECODE),
    Pair("zipapp-timed.pyz", ZIPAPP.format(""), USES_BYTECODE),
    Pair("jar.jar", 'classes; at jar -c -f "$OUT" -e demo.Main -C classes . $(listed tree -type f)', RUNS),
    Pair(
        "jmod.jmod",
        'cp -r --no-preserve=mode "$CACHE/classes" .; aged; at jmod create --class-path classes "$OUT"',
        'jmod extract "$OUT"; java -p classes -m demo/demo.Main',
    ),
    Pair("ant.jar", ANT + "1.0", RUNS),
    Pair("bnd.jar", 'classes; at bnd buildx -o "$OUT" demo.bnd', RUNS),
    Pair("maven.jar", 'classes; maven jar:jar; mv target/*.jar "$OUT"', RUNS),
    Pair("properties.jar", STORE.format("2021-06-01"), RUNS),
    Pair(
        "javadoc.jar",
        'at javadoc -quiet -d api java/demo/Main.java; at jar -c -f "$OUT" -C api .',
        'unzip -p "$OUT" demo/Main.html | pandoc -f html -t plain',
    ),
    Pair(
        "nested.war",
        ANT + '1.0; mkdir -p web/WEB-INF/lib; mv "$OUT" web/WEB-INF/lib/demo.jar; at jar -c -f "$OUT" -C web .',
        'unzip -q "$OUT"; java -jar WEB-INF/lib/demo.jar',
    ),
    Pair(
        "python-docx.docx",
        """at "$PY" -c "import docx; d = docx.Document(); d.add_paragraph('hello'); d.save('$OUT')" """,
        READS,
    ),
    Pair(
        "python-pptx.pptx",
        """at "$PY" -c "import pptx; p = pptx.Presentation()
p.slides.add_slide(p.slide_layouts[0]).shapes.title.text = 'hello'; p.save('$OUT')" """,
        SLIDES,
    ),
    Pair(
        "openpyxl.xlsx",
        """at "$PY" -c "import openpyxl; b = openpyxl.Workbook(); b.active['A1'] = 'hello'; b.save('$OUT')" """,
        CALC,
    ),
    Pair("pandoc.docx", 'at pandoc text.md -o "$OUT"', WRITER),
    Pair("pandoc.odt", 'at pandoc text.md -o "$OUT"', WRITER),
    Pair("pandoc.epub", 'at pandoc text.md -M identifier=urn:isbn:9780000000002 -o "$OUT"', VALID_BOOK),
    Pair("libreoffice.odt", "convert text.txt", WRITER),
    Pair("libreoffice.ods", "convert table.csv", CALC),
    Pair("libreoffice.docx", "convert text.txt", READS),
    # Without an identifier pandoc draws one. It names the publication, and reading systems file a reader's notes under it.
    Pair("drawn-identifier.epub", 'at pandoc text.md -o "$OUT"', READS, ("content.opf", r"urn:uuid:(\w{8})")),
    Pair("other-version.jar", ANT + "1.0.$WHEN", RUNS, ("MANIFEST.MF", r"Version: (1\.0\.\d+)")),
    Pair("other-release-date.jar", STORE.format("2021-06-0$N"), RUNS, ("app.properties", r"released=(\S+)")),
    Pair(
        "other-date-in-text.docx",
        'sed -i s/T08/T1$N/ text.md; at pandoc text.md -o "$OUT"',
        READS,
        ("document.xml", r"(T1\d:00)"),
    ),
]
