package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/internal/printable"
)

const (
	newestAPILevel = 36
	// firstAPINeedingV2 is the first API level to refuse a JAR signature alone, in APKs that
	// target that level or a later one.
	firstAPINeedingV2           = 30
	firstAPIWithStaticLibraries = 26
)

type apkCommand struct {
	output   output
	format   choice
	verify   bool
	apiLevel int
}

// apkFacts is part of the JSON contract: fields may be added, but none is renamed or removed.
type apkFacts struct {
	Path        string       `json:"path"`
	Verified    *bool        `json:"verified"` // nil if no fault was found, but the contents were not checked
	Error       string       `json:"error"`
	Package     string       `json:"package"`
	Split       string       `json:"split"`
	VersionCode int64        `json:"version_code"`
	VersionName string       `json:"version_name"`
	MinSDK      int          `json:"min_sdk"`
	TargetSDK   int          `json:"target_sdk"`
	MaxSDK      int          `json:"max_sdk"`
	Codename    string       `json:"codename"`
	SharedUser  string       `json:"shared_user"`
	Debuggable  bool         `json:"debuggable"`
	Requests    []string     `json:"requests"`
	Declares    []string     `json:"declares"`
	Scheme      int          `json:"scheme"`
	Signers     []string     `json:"signers"`
	Subjects    []string     `json:"subjects"`
	Lineage     []pastSigner `json:"lineage"`
}

type pastSigner struct {
	Signer       string         `json:"signer"`
	Capabilities apk.Capability `json:"capabilities"`
}

func newAPKCommand() *cobra.Command {
	c := &apkCommand{format: choice{"text", []string{"text", "json"}}}
	cmd := &cobra.Command{
		Use:   "apk FILE...",
		Short: "Show the manifest and signers of APKs",
		Long: `Show the manifest and signers of APKs, as Android reads them.

Exit status: 0 if all are sound, 1 if one is broken or its signature is refused,
2 if a file could not be read.`,
		Example: `  imglint apk App.apk
  imglint apk --verify-signatures --api 33 --format json *.apk`,
		RunE: c.run,
	}
	c.output.register(cmd)
	c.format.register(cmd, "format", "the kind of report")
	cmd.Flags().BoolVar(&c.verify, "verify-signatures", false, "verify all contents, as an install does")
	cmd.Flags().IntVar(&c.apiLevel, "api", newestAPILevel, "read as Android of this API `LEVEL` does")
	return cmd
}

func (c *apkCommand) run(cmd *cobra.Command, files []string) error {
	if len(files) == 0 {
		return usageError(cmd, errors.New("no APK given"))
	}
	if c.apiLevel < 1 {
		return usageError(cmd, fmt.Errorf("--api %d is no API level", c.apiLevel))
	}
	if err := c.output.refuseInputs(files); err != nil {
		return err
	}
	var all []apkFacts
	for _, file := range files {
		facts, err := c.inspect(file)
		if err = cmp.Or(err, cmd.Context().Err()); err != nil {
			return err
		}
		all = append(all, facts)
	}
	write := writeAPKText
	if c.format.value == "json" {
		write = writeAPKJSON
	}
	err := c.output.write(cmd, func(w io.Writer) error { return write(w, all) })
	if err == nil && slices.ContainsFunc(all, func(f apkFacts) bool { return f.Error != "" }) {
		return errFindings
	}
	return err
}

// inspect fails only for a file that cannot be read. What Android would refuse is among the facts.
func (c *apkCommand) inspect(path string) (apkFacts, error) {
	facts := apkFacts{Path: path, Requests: []string{}, Declares: []string{}, Signers: []string{}, Subjects: []string{}, Lineage: []pastSigner{}}
	file, size, err := openRegular(path)
	if err != nil {
		return facts, err
	}
	defer file.Close()

	fault := c.read(file, size, &facts)
	switch _, unreadable := errors.AsType[*fs.PathError](fault); {
	case unreadable || errors.Is(fault, apk.ErrLimit):
		return facts, fmt.Errorf("%s: %w", path, fault)
	case fault != nil:
		facts.Verified, facts.Error = new(false), fault.Error()
	case c.verify:
		facts.Verified = new(true)
	}
	return facts, nil
}

// read fills in as many facts as it can, and returns the first fault.
func (c *apkCommand) read(r io.ReaderAt, size int64, facts *apkFacts) error {
	file, err := apk.Open(r, size)
	if err != nil {
		return err
	}
	manifest, manifestErr := file.Manifest(apk.Platform{APILevel: c.apiLevel})
	if manifestErr == nil {
		facts.setManifest(manifest)
	}
	check := file.Signature
	if c.verify {
		check = file.Verify
	}
	signature, signatureErr := check(c.apiLevel)
	if signatureErr == nil {
		facts.setSignature(signature)
	}
	if err := cmp.Or(manifestErr, signatureErr); err != nil {
		return err
	}
	if why := needsV2(manifest, c.apiLevel); c.verify && why != "" && signature.Scheme < 2 {
		return fmt.Errorf("has only a JAR signature; %s needs scheme v2 or later", why)
	}
	return nil
}

// needsV2 says what keeps an install on that API level from accepting a JAR signature, if anything.
func needsV2(m *apk.Manifest, apiLevel int) string {
	isStatic := func(l apk.Library) bool { return l.Kind == apk.StaticLibrary }
	switch {
	case apiLevel >= firstAPINeedingV2 && (m.TargetSDK.Level >= firstAPINeedingV2 || m.TargetSDK.Codename != ""):
		return fmt.Sprintf("an APK that targets API %d or later", firstAPINeedingV2)
	case apiLevel >= firstAPIWithStaticLibraries && m.Application != nil && slices.ContainsFunc(m.Application.Libraries, isStatic):
		return "a static shared library"
	}
	return ""
}

func (f *apkFacts) setManifest(m *apk.Manifest) {
	f.Package, f.Split, f.SharedUser = m.Package, m.Split, m.SharedUser
	f.VersionCode, f.VersionName = m.VersionCode, m.VersionName
	f.MinSDK, f.TargetSDK, f.MaxSDK = m.MinSDK.Level, m.TargetSDK.Level, m.MaxSDK
	f.Codename = cmp.Or(m.TargetSDK.Codename, m.MinSDK.Codename)
	f.Debuggable = m.Application != nil && m.Application.Debuggable
	for _, request := range m.Requests {
		f.Requests = append(f.Requests, request.Name)
	}
	for _, permission := range m.Permissions {
		f.Declares = append(f.Declares, permission.Name)
	}
	slices.Sort(f.Requests)
	slices.Sort(f.Declares)
	f.Requests, f.Declares = slices.Compact(f.Requests), slices.Compact(f.Declares)
}

func (f *apkFacts) setSignature(s *apk.Signature) {
	f.Scheme = s.Scheme
	for _, signer := range s.Signers {
		f.Signers, f.Subjects = append(f.Signers, signer.SHA256), append(f.Subjects, signer.Describe().Subject)
	}
	for _, past := range s.Lineage {
		f.Lineage = append(f.Lineage, pastSigner{past.SHA256, past.Capabilities})
	}
}

func writeAPKJSON(w io.Writer, all []apkFacts) error {
	return writeJSON(w, struct {
		SchemaVersion int        `json:"schema_version"`
		APKs          []apkFacts `json:"apks"`
	}{1, all})
}

func writeAPKText(w io.Writer, all []apkFacts) error {
	out := bufio.NewWriter(w)
	for i, facts := range all {
		if i > 0 {
			fmt.Fprintln(out)
		}
		facts.writeText(out)
	}
	return out.Flush()
}

func (f apkFacts) writeText(w io.Writer) {
	row := func(label string, values ...string) {
		for _, value := range values {
			if value != "" {
				fmt.Fprintf(w, "  %-12s %s\n", label, printable.Line(strings.TrimSpace(value)))
				label = ""
			}
		}
	}
	fmt.Fprintln(w, printable.Line(f.Path))
	if f.Package != "" {
		row("package", f.Package)
		row("split", f.Split)
		row("version code", strconv.FormatInt(f.VersionCode, 10))
		row("version name", f.VersionName)
		row("SDK", fmt.Sprintf("min %d, target %d %s", f.MinSDK, f.TargetSDK, f.Codename))
		row("shared user", f.SharedUser)
		row("requests", f.Requests...)
		row("declares", f.Declares...)
	}
	if f.Debuggable {
		row("debuggable", "yes")
	}
	for i, signer := range f.Signers {
		row(fmt.Sprintf("signer (v%d)", f.Scheme), signer+" "+f.Subjects[i])
	}
	for _, past := range f.Lineage {
		row("lineage", fmt.Sprintf("%s capabilities %#x", past.Signer, past.Capabilities))
	}
	switch {
	case f.Verified == nil:
		row("verified", "not checked; use --verify-signatures")
	case *f.Verified:
		row("verified", "yes")
	default:
		row("verified", "no: "+f.Error)
	}
}
