package image

import (
	"regexp"
	"slices"
	"strings"
)

const (
	systemPartition = "system"
	dataPartition   = "data"
)

// A mountPoint is a partition that Android mounts in its root.
type mountPoint struct {
	name string
	// host is the partition in which this one is a folder, on devices that do not split it off.
	host string
}

// mountPoints lists each partition after its host.
var mountPoints = []mountPoint{
	{systemPartition, ""},
	{"system_ext", systemPartition},
	{"product", systemPartition},
	{"product_services", systemPartition},
	{"vendor", systemPartition},
	{"odm", "vendor"},
	{"oem", ""},
	{"system_dlkm", systemPartition},
	{"vendor_dlkm", "vendor"},
	{"odm_dlkm", "vendor"},
	{dataPartition, ""},
}

func partitionNames() []string {
	names := make([]string, len(mountPoints))
	for i, m := range mountPoints {
		names[i] = m.name
	}
	return names
}

var (
	// imageName splits a lower-case file name into stem, slot and image extensions.
	imageName = regexp.MustCompile(`^(.*?)(_[ab])?(?:[-_](?:raw|sparse|sign|verified))?` +
		`((?:\.(?:img|simg|image|bin|raw|sparse|unsparse|ext4|erofs|f2fs|squashfs|lz4|gz|xz|zst|br|bz2))*)$`)
	// archiveName matches files that may hold images.
	archiveName = regexp.MustCompile(`(?i)\.(zip|t[gx]z|tar(\.\w+)?)$`)
	// sideArchive matches the parts of a Samsung download that need not hold a partition.
	sideArchive = regexp.MustCompile(`^(BL|CP|CSC|HOME_CSC|USERDATA)_.*\.tar(\.md5)?$`)
	// vbmetaStem matches the images of Android Verified Boot.
	vbmetaStem = regexp.MustCompile(`^vbmeta(_\w+)?$`)
	// oemStem matches partitions with apps that only an OEM's own framework scans.
	oemStem = regexp.MustCompile(`^(my_(product|stock|heytap|region|carrier|company|preload|bigball|manifest|` +
		`engineering|custom|version|operator|reserve)|tr_\w+|(hw|oplus|oppo)_product|mi_ext|prism|optics|omr|cust|` +
		`preload|special_preload|preas|preavs|opproduct|india|reserve|odm_ext|vgc)$`)
	// unrelatedStem matches images that take no part in the package scan.
	unrelatedStem = regexp.MustCompile(`^((\w+_)?boot|(\w+_)?ramdisk|recovery|vbmeta|dtbo?|cache|metadata|misc|persist|` +
		`modem|radio|bootloader|pvmfw|efs|system_other|super_empty|vendor-bootconfig|non-hlos|dsp|dspso|adspso|bluetooth|btfm|` +
		`gpt_(main|backup|both|empty)\d*)([-_.].*)?$`)
)

// A fileName is what the name of an image, a folder or a volume says about its contents.
type fileName struct {
	stem     string // lower case, without slot and image extensions
	slot     string // "_a", "_b" or empty
	hasImage bool   // whether there was an image extension
}

// parseName takes the name of one of an image's pieces for that of the image.
func parseName(name string) fileName {
	if piece, ok := parsePiece(name); ok {
		whole := parseWholeName(piece.whole)
		whole.hasImage = true
		return whole
	}
	return parseWholeName(name)
}

func parseWholeName(name string) fileName {
	match := imageName.FindStringSubmatch(strings.ToLower(name))
	if match == nil {
		return fileName{stem: name}
	}
	return fileName{stem: match[1], slot: match[2], hasImage: match[3] != ""}
}

// partition returns the partition that the name stands for, or "".
func (n fileName) partition() string {
	if n.stem == "userdata" {
		return dataPartition
	}
	if slices.ContainsFunc(mountPoints, func(m mountPoint) bool { return m.name == n.stem }) {
		return n.stem
	}
	return ""
}

func (n fileName) isOEM() bool       { return oemStem.MatchString(n.stem) }
func (n fileName) isUnrelated() bool { return unrelatedStem.MatchString(n.stem) }
func (n fileName) isVbmeta() bool    { return vbmetaStem.MatchString(n.stem) }

// isOtherSlot reports whether the name belongs to another slot than the one that was asked for.
func (n fileName) isOtherSlot(slot string) bool { return slot != "" && n.slot != "" && n.slot != slot }
