#!/usr/bin/env bash
# Makes corpus/sound and corpus/split again. Needs zip, 7z, bsdtar, jar, git and python3.
set -euo pipefail
export LC_ALL=C.UTF-8 TZ=UTC
out=$(cd "$(dirname "$0")" && pwd)/sound
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
rm -rf "$out"
mkdir -p "$out" "$work/app/data"
cd "$work"

echo 'print("hello")' > app/__main__.py
seq 1 400 > app/data/numbers.txt
: > app/data/empty
chmod 755 app/__main__.py
ln -s data/numbers.txt app/link
find app -exec touch -h -d 2024-01-02T03:04:06 {} +

zip -qry "$out/zip.zip" app
zip -qr0 "$out/zip-stored.zip" app
zip -qr -fz "$out/zip-zip64.zip" app
zip -qr -P secret "$out/zip-password.zip" app
zip -qr - app | cat > "$out/zip-piped.zip"
zip -qr -P secret - app | cat > "$out/zip-piped-password.zip"
seq 1 400 | zip -q | cat > "$out/zip-stdin.zip"

# Only now, because zip leaves bit 11 clear on some systems, which is a true finding.
echo 'a name that is not ASCII' > app/data/größe.txt

for method in deflate deflate64 bzip2 lzma xz ppmd; do
    7z a -tzip -mm=$method "$out/7z-$method.zip" app > /dev/null
done
7z a -tzip -mem=AES256 -psecret "$out/7z-password.zip" app > /dev/null

bsdtar --format zip -cf "$out/bsdtar.zip" app
bsdtar --format zip -cf - app | cat > "$out/bsdtar-piped.zip"
bsdtar --format zip --options zip64,experimental -cf "$out/bsdtar-zip64.zip" -C app .

jar --create --file "$out/jar.jar" app

python3 -m zipapp app --python '/usr/bin/env python3' --compress --output "$out/zipapp.pyz"
python3 -m zipfile --create "$out/python.zip" app
python3 -c '
import sys, zipfile
with zipfile.ZipFile(sys.stdout.buffer, "w", zipfile.ZIP_LZMA) as archive:
    with archive.open("numbers.txt", "w", force_zip64=True) as entry:
        entry.write(open("app/data/numbers.txt", "rb").read())
' | cat > "$out/python-piped.zip"

git init -q
git add app
git archive --format zip --output "$out/git.zip" "$(git write-tree)"
chmod 644 "$out"/*

# 64 KiB is the least that zip makes a segment.
rm -rf "$out/../split"
mkdir "$out/../split"
seq 1 13000 > long.txt
zip -q0 -s 64k "$out/../split/set.zip" long.txt app/__main__.py
