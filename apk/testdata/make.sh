#!/bin/sh
# Builds the APKs in this folder from source/. Needs Debian's aapt and android-framework-res.
set -eu
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Debian's framework predates android:resourcesMap, so a stand-in declares it.
mkdir -p "$work/res/values"
echo '<manifest package="android" />' >"$work/AndroidManifest.xml"
cat >"$work/res/values/attrs.xml" <<XML
<resources>
  <attr name="targetPackage" format="string" /><public type="attr" name="targetPackage" id="0x01010021" />
  <attr name="resourcesMap" format="reference" /><public type="attr" name="resourcesMap" id="0x01010609" />
</resources>
XML

link() {
	source=$1 output=$2
	shift 2
	aapt2 compile --dir "$source/res" -o "$work/compiled.zip"
	aapt2 link --manifest "$source/AndroidManifest.xml" --no-resource-removal --warn-manifest-validation -o "$output" "$@" "$work/compiled.zip"
}

framework=/usr/share/android-framework-res/framework-res.apk
link "$work" "$work/android.apk"
link source/app app.apk -I $framework
link source/app library.apk -I $framework --shared-lib
link source/overlay overlay.apk -I $framework
link source/mapped mapped.apk -I "$work/android.apk"
