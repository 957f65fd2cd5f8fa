package preferred

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/kxml"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

const rootTag = "preferred-activities"

func fileWishes(sys *installed.System, partitions []string) []wish {
	if !sys.In(readsEveryPartition) {
		partitions = partitions[:1]
	}
	var wishes []wish
	for _, partition := range partitions {
		for _, file := range sys.ReadFolder("/"+partition+"/etc/preferred-apps", rootTag) {
			wishes = append(wishes, readFile(sys, file)...)
		}
	}
	return wishes
}

func readFile(sys *installed.System, file installed.File) []wish {
	if len(file.Roots) > 0 && file.Roots[0].Name != rootTag {
		sys.Report(sysconfig.RootElement, installed.Place{Path: file.Path, Line: file.Roots[0].Line},
			fmt.Sprintf("the root element is <%s>, not <%s>, so Android ignores the file", file.Roots[0].Name, rootTag))
		return nil
	}
	// The reader stops at the end of the first root, and meets no fault after it.
	if file.Crash != nil && (len(file.Roots) == 0 || !file.Roots[0].Closed) {
		sys.Fatal = append(sys.Fatal, *file.Crash)
	}
	if len(file.Roots) == 0 {
		return nil
	}
	var wishes []wish
	for _, item := range file.Roots[0].Children {
		if item.Name != "item" || !item.Closed {
			continue
		}
		if w, ok := readItem(sys, item, installed.Place{Path: file.Path, Line: item.Line}); ok {
			wishes = append(wishes, w)
		}
	}
	return wishes
}

// readItem reads an <item>. Its caller in Android catches only the parser's
// own exceptions, so some faults stop a first boot.
func readItem(sys *installed.System, item *kxml.Element, at installed.Place) (wish, bool) {
	crash := func(exception, hint string) (wish, bool) {
		sys.Fatal = append(sys.Fatal, installed.Fatal{Exception: exception, Hint: hint, Place: at})
		return wish{}, false
	}
	skip := func(fault string) (wish, bool) {
		sys.Report(sysconfig.Syntax, at, fault+", so Android skips the item")
		return wish{}, false
	}

	name, named := item.LookupAttr("name")
	if !named {
		return crash("java.lang.NullPointerException", "Give the <item> a name attribute.")
	}
	_, badMatch := number(item, "match", 16)
	wantSet, badSet := number(item, "set", 10)
	if (badMatch || badSet) && sys.In(numbersMustParse) {
		return crash("java.lang.NumberFormatException", "Remove the attributes match and set, or make them numbers.")
	}
	pkg, class, _ := strings.Cut(name, "/")
	if class == "" {
		return skip(fmt.Sprintf("%q is not of the form package/class", name))
	}
	if class[0] == '.' {
		class = pkg + class
	}

	w, set := wish{pkg: pkg, class: class, at: at}, 0
	for _, child := range item.Children {
		switch child.Name {
		case "set":
			set++
		case "filter":
			readFilter(child, &w.filter)
		}
	}
	if set != wantSet {
		return skip(fmt.Sprintf("the attribute set promises %d <set> elements, not %d", wantSet, set))
	}
	if len(w.filter.Actions) == 0 {
		exception := "java.lang.IndexOutOfBoundsException"
		if sys.In(actionsAreASet) {
			exception = "java.lang.ArrayIndexOutOfBoundsException"
		}
		return crash(exception, "Give the <item> a <filter> with an <action>.")
	}
	return w, true
}

// number reads an optional attribute, which is 0 if absent or malformed.
func number(e *kxml.Element, name string, base int) (value int, malformed bool) {
	text, present := e.LookupAttr(name)
	n, err := strconv.ParseInt(text, base, 32)
	if err != nil {
		return 0, present
	}
	return int(n), false
}

func readFilter(e *kxml.Element, filter *apk.IntentFilter) {
	for _, child := range e.Children {
		add := func(list *[]string, attribute string) {
			if value, ok := child.LookupAttr(attribute); ok {
				*list = append(*list, value)
			}
		}
		switch child.Name {
		case "action":
			add(&filter.Actions, "name")
		case "cat":
			add(&filter.Categories, "name")
		case "type", "staticType":
			if major, minor, _ := strings.Cut(child.Attr("name"), "/"); major != "" && minor != "" {
				add(&filter.MIMETypes, "name")
			}
		case "scheme":
			add(&filter.Schemes, "name")
		case "auth":
			add(&filter.Hosts, "host")
		case "path", "ssp":
			filter.NarrowsPath = true
		}
	}
}
