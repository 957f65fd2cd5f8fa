// Package intent matches intents against intent filters.
package intent

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
)

// Default is the category of activities that implicit intents may start.
const Default = "android.intent.category.DEFAULT"

// An Intent is a query. Its data has no path that a filter would name.
type Intent struct {
	Action     string
	Categories []string
	Type       string
	Scheme     string
	Host       string
}

// Matches reports whether the filter accepts the intent.
func (i Intent) Matches(f *apk.IntentFilter) bool {
	if !slices.Contains(f.Actions, i.Action) {
		return false
	}
	for _, category := range i.Categories {
		if !slices.Contains(f.Categories, category) {
			return false
		}
	}
	return i.matchesURI(f) && i.matchesType(f)
}

func (i Intent) matchesURI(f *apk.IntentFilter) bool {
	if len(f.Schemes) == 0 {
		// A filter that names only types accepts local data.
		return i.Scheme == "" || len(f.MIMETypes) > 0 && (i.Scheme == "content" || i.Scheme == "file")
	}
	if !slices.Contains(f.Schemes, i.Scheme) {
		return false
	}
	return len(f.Hosts) == 0 || !f.NarrowsPath && i.Host != "" && slices.ContainsFunc(f.Hosts, func(host string) bool {
		suffix, wild := strings.CutPrefix(host, "*")
		return host == i.Host || wild && strings.HasSuffix(i.Host, suffix)
	})
}

func (i Intent) matchesType(f *apk.IntentFilter) bool {
	if i.Type == "" || len(f.MIMETypes) == 0 {
		return i.Type == "" && len(f.MIMETypes) == 0
	}
	major, minor, _ := strings.Cut(i.Type, "/")
	return slices.ContainsFunc(f.MIMETypes, func(accepted string) bool {
		acceptedMajor, acceptedMinor, _ := strings.Cut(accepted, "/")
		return overlap(major, acceptedMajor) && overlap(minor, acceptedMinor)
	})
}

func overlap(a, b string) bool { return a == b || a == "*" || b == "*" }
