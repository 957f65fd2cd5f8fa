#!/bin/sh
# Makes the test images with the real tools: erofs-utils, f2fs-tools, squashfs-tools, gdisk, gzip
# and python3. Every image holds the tree whose digests are in tree.sha256.
#
# Usage: make.sh [OUTPUT FOLDER [SCALE]]
# A larger SCALE makes the large files longer, which takes deeper block maps and longer indexes.
set -eu
out=$(cd "${1:-$(dirname "$0")}" && pwd)
scale=${2:-1}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export PATH="$PATH:/sbin:/usr/sbin"
epoch=1230768000
uuid=6c1e0a5d-0b7a-4d0e-9a55-3d1f6f1d2c01

python3 - "$scale" <<'PY'
import os
import random
import sys

scale, rng = int(sys.argv[1]), random.Random(1)

def write(path: str, data: bytes) -> None:
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "wb") as file:
        file.write(data)

def pattern(size: int) -> bytes:
    return bytes(i % 251 for i in range(size))

# Noise that defeats a file system's compressor, but that gzip can fold in the fixture.
noise = rng.randbytes(4500)

def mixed() -> bytes:
    shifted = b"".join(noise[at:] + noise[:at] for at in rng.sample(range(4500), 3))
    return shifted + pattern(rng.randrange(20_000, 90_000)) + b"".join(b"line %d\n" % (i * i % 97) for i in range(3000))

write("tree/build.prop", b"ro.vendor.build.id=TEST\n")
write("tree/empty", b"")
write("tree/etc/small", pattern(100))
write("tree/etc/block", noise[:4096])
write("tree/etc/noise", noise)
write("tree/app/App/App.apk", b"".join(mixed() for _ in range(3 * scale)))
write("tree/holes", (bytes(131072) + pattern(1000)) * 2 * scale)
for i in range(40):
    write(f"tree/many/{i:03}" + "x" * 5 * i, b"")
os.symlink("etc/small", "tree/link")
PY
(cd tree && find . -type f | LC_ALL=C sort | xargs sha256sum) >"$out/tree.sha256"

erofs() {
	name=$1
	shift
	mkfs.erofs --quiet -T $epoch -U $uuid --all-root "$@" "erofs-$name.img" tree
}
erofs plain
erofs chunks --chunksize=8192 -Eforce-inode-extended
erofs chunk-index --chunksize=4096 -Eforce-chunk-indexes
erofs lz4 -zlz4
erofs legacy -zlz4 -Elegacy-compress
erofs big -zlz4hc -C16384
erofs big-legacy -zlz4 -C16384 -Elegacy-compress
erofs tail -zlz4 -Eztailpacking

# f2fs NAME FEATURES SLOAD-OPTIONS...
f2fs() {
	name=$1 features=$2
	shift 2
	truncate -s $((40 + scale))M "f2fs-$name.img"
	# shellcheck disable=SC2086
	mkfs.f2fs -q -l vendor -U $uuid -T $epoch -r $features "f2fs-$name.img"
	sload.f2fs -T $epoch -f tree "$@" "f2fs-$name.img" >/dev/null
}
checksums=extra_attr,inode_checksum,sb_checksum,flexible_inline_xattr,inode_crtime
f2fs android "-g android"
f2fs lz4 "-O $checksums,compression,ro" -c -a lz4 -r
f2fs lzo "-i -O extra_attr,compression" -c -a lzo -L 4

squashfs() {
	name=$1
	shift
	mksquashfs tree "squashfs-$name.img" -quiet -no-progress -all-root -all-time $epoch -mkfs-time $epoch "$@"
}
squashfs gzip -comp gzip -b 4096
squashfs lz4 -comp lz4 -Xhc -no-exports -no-fragments -no-duplicates -noappend
squashfs lzo -comp lzo -always-use-fragments
squashfs xz -comp xz
squashfs zstd -comp zstd -noI

# A disk as the emulator's build makes it: vbmeta, then a partition with a file system.
truncate -s $((2 + scale))M gpt.img
sgdisk -U $uuid -a 8 -n 1:40:47 -c 1:vbmeta -u 1:${uuid%1}2 -n 2:48:0 -c 2:vendor -u 2:${uuid%1}3 gpt.img >/dev/null
dd if=squashfs-gzip.img of=gpt.img bs=512 seek=48 conv=notrunc status=none

for file in *.img; do
	gzip -9n <"$file" >"$out/${file%.img}.gz"
done
