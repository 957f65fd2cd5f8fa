#!/bin/sh
# Makes the test images with the real tools: e2fsprogs, img2simg, gzip and python3.
# Every image holds the tree that imagetest.CheckTree expects.
#
# Usage: make.sh [OUTPUT FOLDER]
set -eu
out=$(cd "${1:-$(dirname "$0")}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
export E2FSPROGS_FAKE_TIME=1230768000 PATH="$PATH:/sbin:/usr/sbin"
uuid=6c1e0a5d-0b7a-4d0e-9a55-3d1f6f1d2c01

python3 - <<'PY'
import os

def write(path: str | bytes, data: bytes) -> None:
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, "wb") as file:
        file.write(data)

def pattern(size: int) -> bytes:
    return bytes(i % 251 for i in range(size))

write("tree/build.prop", b"ro.vendor.build.id=TEST\n")
write("tree/empty", b"")
write("tree/etc/small", pattern(100))
write(b"tree/etc/caf\xe9", b"latin-1\n")
write("tree/app/App/App.apk", pattern(300_000))
write("tree/fill", b"\x01\x02\x03\x04" * 4096)
write("tree/holes", b"")
with open("tree/holes", "r+b") as file:
    for island in range(10):
        file.seek(island * 131072 + 65536)
        file.write(pattern(1000))
for i in range(400):
    write(f"tree/many/{i:03}" + "x" * 250, b"")
os.symlink("etc/small", "tree/fast")
os.symlink("./" * 40 + "etc/small", "tree/slow")
os.mkfifo("tree/fifo")
PY

# image NAME SIZE MKE2FS-OPTIONS...
image() {
	name=$1 size=$2
	shift 2
	mke2fs -q -F -U $uuid -E hash_seed=$uuid -m 0 -N 512 -d tree "$@" "$name.img" "$size" >/dev/null 2>&1
	e2fsck -fyD "$name.img" >/dev/null 2>&1 || [ $? -eq 1 ] # hashes the large folder
}
android=^has_journal,^metadata_csum,^64bit,^flex_bg,^resize_inode
full=^has_journal,^resize_inode,metadata_csum,64bit,flex_bg

image android 2M -t ext4 -b 4096 -I 256 -O $android,uninit_bg -L vendor
image checksums 2M -t ext4 -b 1024 -I 256 -O $full,^metadata_csum_seed
image inline 2M -t ext4 -b 2048 -I 256 -O $full,inline_data,metadata_csum_seed
image meta_bg 8M -t ext4 -b 1024 -I 128 -g 256 -O $full,meta_bg,^flex_bg
image crc16-64bit 2M -t ext4 -b 1024 -I 256 -O $android,64bit,uninit_bg,^filetype
image indirect 2M -t ext2 -b 1024 -I 128 -O ^resize_inode
image 64k 16M -t ext4 -b 65536 -I 256 -O $android

# Fill a hole with uninitialised extents over blocks that are not zero.
debugfs -w -R "fallocate /holes 0 3" android.img 2>/dev/null
block=$(debugfs -R "bmap /holes 1" android.img 2>/dev/null | cut -d' ' -f1)
debugfs -w -R "zap_block -p 85 $block" android.img 2>/dev/null
img2simg android.img android.simg

for file in *.img *.simg; do
	gzip -9n <"$file" >"$out/$file.gz"
done
