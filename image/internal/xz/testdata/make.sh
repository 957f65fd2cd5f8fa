#!/bin/sh
# Compresses one made-up file with xz in several ways. Needs xz, gzip and python3.
#
# Usage: make.sh [OUTPUT FOLDER]
set -eu
cd "${1:-$(dirname "$0")}"

# Words, bytes that look like x86 and Thumb calls, and a long run.
python3 - <<'PY' | gzip -9n >plain.gz
import random, sys

rng = random.Random(1)
words = [rng.randbytes(rng.randrange(1, 12)) for _ in range(40)]
text = b"".join(rng.choices(words, k=600))
calls = bytes(rng.choices(b"\xe8\xe9\x00\xff\xf0\xf8\x11", k=3000))
sys.stdout.buffer.write(text + calls + bytes(20000) + text[:1000])
PY

pack() {
	name=$1
	shift
	gunzip <plain.gz | xz -T1 "$@" >"$name.xz"
}
pack default
pack x86 --check=none --x86 --lzma2
pack thumb --check=crc32 --armthumb --lzma2
pack small-window --check=sha256 --lzma2=dict=4096,lc=1,lp=3,pb=4
pack blocks -T2 --block-size=5000
