package engine

import "fmt"

// These bound the memory of a whole boot, where the parsers' limits bound that
// of one file. A large phone has about 50,000 of each.
const (
	maxManifestItems = 2_000_000 // requests, definitions, components and native files, of all packages
	maxGrants        = 2_000_000 // a shared user's count once for each member
)

// countItems counts a parsed app's items, and ends the run past the limit. It is safe for concurrent use.
func (b *boot) countItems(a *app) {
	items := len(a.Manifest.Requests) + len(a.Manifest.Permissions) + len(a.components) + len(a.NativeCode)
	if b.manifestItems.Add(int64(items)) > maxManifestItems {
		b.root.Fail(a.Path, fmt.Errorf("with it the manifests pass the limit of %d requests, definitions and components", maxManifestItems))
	}
}

func (b *boot) checkGrantLimit() error {
	grants := 0
	for _, u := range b.usedUIDs() {
		if grants += len(u.members) * len(u.standings); grants > maxGrants {
			return fmt.Errorf("%s: with its UID the packages pass the limit of %d grants", u.members[0].Path, maxGrants)
		}
	}
	return nil
}
