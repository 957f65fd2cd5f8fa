package dumpsys

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// maxKept bounds the bytes of the lines that go into a Dump. A phone's come to a few MiB.
const maxKept = 64 << 20

// The titles of the sections that matter.
const (
	versionsTitle    = "Database versions:"
	permissionsTitle = "Permissions:"
	packagesTitle    = "Packages:"
	hiddenTitle      = "Hidden system packages:"
	sharedUsersTitle = "Shared users:"
)

var (
	recordHeader = regexp.MustCompile(`^(Package|SharedUser|Permission) \[(.+)\] \(\w+\):$`)
	grantLine    = regexp.MustCompile(`^(.+): granted=(true|false)(?:, flags=(?:\[([^]]*)\]|\w+))?(?:, userId=(\d+))?`)
	userLine     = regexp.MustCompile(`^User (\d+):`)
	sharedUser   = regexp.MustCompile(`\{\w+ (.+)/\d+\}`)
)

// A parser takes a dump line by line. It goes by what a line says and hardly by
// its indentation, and passes over what it does not know: vendors add both
// lines and sections, and Android itself prints some lines unindented.
type parser struct {
	Dump
	kept int

	reportFingerprint string // from the header of a bug report
	inReport          bool   // the dump of some service has begun
	inPackageService  bool
	timedOut, done    bool

	section         string // the last known title
	pastSharedUsers bool   // some title has followed theirs

	// The record that is being read.
	pkg        *Package
	grants     Grants
	permission string
	user       string
	runtime    bool
}

func newParser() *parser {
	return &parser{Dump: Dump{Packages: map[string]*Package{}, SharedUsers: map[string]Grants{}, Permissions: map[string]Permission{}}}
}

func (p *parser) line(raw string) error {
	line := strings.TrimSpace(raw)
	if line == "" || p.frame(line) || p.inReport && !p.inPackageService {
		return nil
	}
	switch line {
	case versionsTitle, permissionsTitle, packagesTitle, hiddenTitle, sharedUsersTitle:
		if strings.HasPrefix(raw, line) {
			p.section, p.Whole = line, p.Whole || line == versionsTitle
			p.endRecord()
			return nil
		}
	}
	if p.section == "" {
		return nil
	}
	if p.section == sharedUsersTitle && strings.HasPrefix(raw, line) && strings.HasSuffix(line, ":") {
		p.pastSharedUsers = true
	}
	if header := recordHeader.FindStringSubmatch(line); header != nil {
		p.kept += len(line)
		p.beginRecord(header[1], header[2])
	} else {
		p.field(line)
	}
	if p.kept > maxKept {
		return fmt.Errorf("its packages and grants pass the limit of %d MiB", maxKept>>20)
	}
	return nil
}

// frame handles the lines with which a bug report surrounds the dumps of services, and reports whether line is one.
func (p *parser) frame(line string) bool {
	if fingerprint, ok := strings.CutPrefix(line, "Build fingerprint: '"); ok {
		p.reportFingerprint = cmp.Or(p.reportFingerprint, strings.TrimSuffix(fingerprint, "'"))
		return true
	}
	if strings.HasPrefix(line, "*** SERVICE ") && strings.Contains(line, "DUMP TIMEOUT") {
		p.timedOut = true
		return true
	}
	service, ok := strings.CutPrefix(line, "DUMP OF SERVICE ")
	switch {
	case !ok:
	case p.inPackageService && len(p.Packages) > 0:
		p.done = true
	default: // whatever was read so far came from the logs
		fingerprint := p.reportFingerprint
		*p = *newParser()
		p.reportFingerprint, p.inReport = fingerprint, true
		p.inPackageService = service == "package:" || strings.HasSuffix(service, " package:")
	}
	return ok
}

func (p *parser) endRecord() {
	p.pkg, p.grants, p.permission, p.user, p.runtime = nil, nil, "", "", false
}

func (p *parser) beginRecord(kind, name string) {
	p.endRecord()
	switch {
	case kind == "Package" && p.section == packagesTitle && p.Packages[name] == nil:
		p.grants = Grants{}
		p.pkg = &Package{Name: name, Installed: true, Grants: p.grants}
		p.Packages[name] = p.pkg
	case kind == "SharedUser":
		p.grants = Grants{}
		p.SharedUsers[name] = p.grants
	case kind == "Permission":
		p.permission = name
	}
}

func (p *parser) field(line string) {
	switch {
	case p.grants != nil:
		if !p.grantField(line) && p.pkg != nil {
			p.packageField(line)
		}
	case p.permission != "":
		p.permissionField(line)
	case p.section == versionsTitle:
		p.versionField(line)
	}
}

// versionField keeps the first values, which are the internal volume's.
func (p *parser) versionField(line string) {
	for pair := range strings.FieldsSeq(line) {
		switch key, value, _ := strings.Cut(pair, "="); key {
		case "sdkVersion":
			if level, err := strconv.Atoi(value); err == nil {
				p.APILevel = cmp.Or(p.APILevel, level)
			}
		case "buildFingerprint", "fingerprint":
			if strings.Contains(value, "/") { // from Android 13 on, "fingerprint" is a digest
				p.Fingerprint = cmp.Or(p.Fingerprint, value)
			}
		}
	}
}

func (p *parser) permissionField(line string) {
	definition := p.Permissions[p.permission]
	if owner, ok := strings.CutPrefix(line, "sourcePackage="); ok {
		p.kept += len(line)
		definition.Owner = owner
	} else if strings.HasPrefix(line, "uid=") && strings.Contains(line, " type=2 ") {
		definition.Dynamic = true
	}
	p.Permissions[p.permission] = definition
}

func (p *parser) packageField(line string) {
	key, value, _ := strings.Cut(line, "=")
	switch key {
	case "compat name":
		p.pkg.OldName = value
	case "codePath":
		p.pkg.CodePath = cmp.Or(p.pkg.CodePath, value)
	case "versionCode":
		digits, _, _ := strings.Cut(value, " ")
		if version, err := strconv.ParseInt(digits, 10, 64); err == nil {
			p.pkg.VersionCode = cmp.Or(p.pkg.VersionCode, version)
		}
	case "sharedUser":
		if match := sharedUser.FindStringSubmatch(value); match != nil {
			p.pkg.SharedUser = match[1]
		}
	case "pkg":
		p.pkg.Installed = value != "null"
	default:
		return
	}
	p.kept += len(line)
}

// grantField handles the lines that packages and shared users have in common, and reports whether line is one.
func (p *parser) grantField(line string) bool {
	if line == "install permissions:" || line == "runtime permissions:" {
		p.runtime = line == "runtime permissions:"
		return true
	}
	if user := userLine.FindStringSubmatch(line); user != nil {
		p.user = user[1]
		if p.user == "0" && p.pkg != nil && strings.Contains(line, " installed=false") {
			p.pkg.Installed = false
		}
		return true
	}
	match := grantLine.FindStringSubmatch(line)
	if match == nil {
		return false
	}
	user := match[4] // an install-time grant names a user who differs from user 0
	if p.runtime {
		user = p.user
	}
	if user == "" || user == "0" {
		p.kept += len(line)
		flags := strings.Fields(strings.ReplaceAll(match[3], "|", " "))
		p.grants[match[1]] = Grant{Granted: match[2] == "true", Runtime: p.runtime, Flags: flags}
	}
	return true
}

func (p *parser) finish() (*Dump, error) {
	const advice = "save the output of 'adb shell dumpsys package'"
	switch {
	case len(p.Packages) == 0 && !p.Whole:
		return nil, errors.New("it holds no dump of the package manager; " + advice + ", or a bug report")
	case p.isCutShort():
		return nil, errors.New("the dump of the package manager is cut short; " + advice + " again")
	}
	p.Fingerprint = cmp.Or(p.reportFingerprint, p.Fingerprint)
	return &p.Dump, nil
}

// isCutShort reports whether a whole dump ends before the last of its shared users, which follow the packages.
func (p *parser) isCutShort() bool {
	if !p.Whole {
		return p.timedOut
	}
	for _, pkg := range p.Packages {
		if pkg.SharedUser != "" && p.SharedUsers[pkg.SharedUser] == nil {
			return true
		}
	}
	return len(p.Packages) == 0 || len(p.SharedUsers) == 0 || p.timedOut && !p.pastSharedUsers
}
