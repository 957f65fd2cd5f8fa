package engine

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine/internal/kxml"
)

const (
	maxMergeDepth = 5 // Android's own limit
	// maxMerges bounds the work, which otherwise grows with the power of the depth.
	maxMerges = 1000
)

// overlayConfig reads a partition's overlay/config/config.xml and the files that it merges.
type overlayConfig struct {
	*boot
	folder     string
	found      []overlay
	configured map[string]bool
	sawMutable bool
	merges     int
	immutable  []overlay
}

// readOverlayConfig returns the overlays that a partition fixes as enabled, if it has a configuration.
func (b *boot) readOverlayConfig(partition string, found []overlay) ([]overlay, bool) {
	c := overlayConfig{boot: b, folder: b.partitionFolder(partition) + "/overlay", found: found, configured: map[string]bool{}}
	file := c.folder + "/config/config.xml"
	if !b.rel.HasOverlayConfig || !slices.Contains(b.rel.OverlayPartitions, partition) || !b.root.IsFile(file) {
		return nil, false
	}
	c.readFile(file, 0)
	return c.immutable, true
}

func (c *overlayConfig) readFile(file string, depth int) {
	data, _ := c.root.ReadFile(file)
	roots, err := kxml.Parse(data)
	if syntax, ok := errors.AsType[*kxml.SyntaxError](err); ok {
		c.problem(ProblemSyntax, Source{file, syntax.Line}, syntax.Message+", so Android loses the rest of the file")
	} else if err != nil {
		c.root.Fail(file, err)
	}
	if len(roots) == 0 {
		return
	}
	if roots[0].Name != "config" {
		c.problem(ProblemRootElement, Source{file, roots[0].Line},
			fmt.Sprintf("the root element is <%s>, and Android reads only <config>", roots[0].Name))
		return
	}
	for _, e := range roots[0].Children {
		switch at := (Source{file, e.Line}); e.Name {
		case "overlay":
			c.configure(e, at)
		case "merge":
			c.merge(e.Attr("path"), at, depth)
		}
	}
}

func (c *overlayConfig) merge(name string, at Source, depth int) {
	file := path.Join(c.folder, "config", name)
	switch c.merges++; {
	case c.merges > maxMerges:
		c.root.Fail(at.Path, fmt.Errorf("more than the limit of %d <merge> elements", maxMerges))
	case depth == maxMergeDepth:
		c.throw(at, "Maximum <merge> depth exceeded", "Merge fewer levels of files.")
	case path.IsAbs(name) || !strings.HasPrefix(file, c.folder+"/config/"):
		c.throw(at, "Merged file "+name+" outside of configuration directory", "Give a path relative to overlay/config.")
	case !c.root.IsFile(file):
		c.throw(at, "Merged configuration file "+name+" does not exist", "Add the file, or remove the <merge> element.")
	default:
		c.readFile(file, depth+1)
	}
}

func (c *overlayConfig) configure(e *kxml.Element, at Source) {
	name, mutable := e.Attr("package"), e.Attr("mutable") != "false"
	enabled, saysEnabled := e.LookupAttr("enabled")
	i := slices.IndexFunc(c.found, func(o overlay) bool { return o.name == name && !o.excluded })
	switch {
	case i < 0 && slices.ContainsFunc(c.found, func(o overlay) bool { return o.name == name }):
		return
	case i < 0:
		c.throw(at, fmt.Sprintf("overlay %s not present in partition %s", name, c.folder),
			"Add the overlay to this partition, or remove the element.")
	case c.configured[name]:
		c.throw(at, "overlay "+name+" configured multiple times in a single partition", "Keep one of the elements.")
	case !mutable && c.sawMutable:
		c.throw(at, "immutable overlays must precede mutable overlays: found", "Move this element above the mutable ones.")
	case !mutable && saysEnabled && enabled != "false":
		c.immutable = append(c.immutable, c.found[i])
	}
	c.configured[name] = true
	c.sawMutable = c.sawMutable || mutable
}

func (c *overlayConfig) throw(at Source, message, hint string) {
	c.fail(Failure{Cause: FailureConfig, Exception: fmt.Sprintf("%s%s in %s at line %d", illegalState, message, at.Path, at.Line),
		Hint: hint, Source: at})
}
