package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

const (
	postNotifications = "android.permission.POST_NOTIFICATIONS"
	writeStorage      = "android.permission.WRITE_EXTERNAL_STORAGE"
)

// A request is an app's wish for a permission, and what the pass made of it for this app alone.
type request struct {
	name string
	// implied says why Android added the request. It is nil if the manifest has it.
	implied *Step
	// compat marks a permission that the platform gained after the app's target level.
	compat bool

	decision
	allowlist, signatureAllowlist AllowlistStatus
}

// builtInSplits are those of the releases that have none in their configuration.
var builtInSplits = []sysconfig.Split{
	{From: writeStorage, Into: []string{"android.permission.READ_EXTERNAL_STORAGE"}, BelowTarget: math.MaxInt32},
	{From: "android.permission.READ_CONTACTS", Into: []string{"android.permission.READ_CALL_LOG"}, BelowTarget: 16},
	{From: "android.permission.WRITE_CONTACTS", Into: []string{"android.permission.WRITE_CALL_LOG"}, BelowTarget: 16},
}

func (b *boot) splits() []sysconfig.Split {
	if b.rel.ConfiguresSplits {
		return b.config.Splits
	}
	return builtInSplits
}

func (b *boot) collectRequests(a *app) {
	a.requestByName = make(map[string]*request, len(a.Manifest.Requests))
	add := func(r request) {
		if a.request(r.name) == nil {
			a.requests, a.requestByName[r.name] = append(a.requests, &r), &r
		}
	}
	addBelow := func(target int, name string) {
		if a.TargetSDK < target {
			add(request{name: name, compat: true,
				implied: &Step{fmt.Sprintf("Android adds the request to every app that targets a level below %d.", target), a.source()}})
		}
	}
	for _, r := range a.Manifest.Requests {
		if b.applies(r) {
			add(request{name: r.Name})
		}
	}
	addBelow(4, writeStorage)
	addBelow(4, "android.permission.READ_PHONE_STATE")
	if b.rel.ImpliesNotifications {
		addBelow(33, postNotifications)
	}
	for _, split := range b.splits() {
		if a.TargetSDK < split.BelowTarget && a.request(split.From) != nil {
			for _, name := range split.Into {
				add(request{name: name, implied: &Step{"Android adds the request because the app asks for " + split.From + ", from which it was split.", Source(split.Place)}})
			}
		}
	}
}

// applies reports whether a <uses-permission> element is a request on this device.
func (b *boot) applies(r apk.PermissionRequest) bool {
	switch {
	case r.MaxSDK != 0 && r.MaxSDK < b.rel.Level, b.rel.RequestHasMinSDK && r.MinSDK > b.rel.Level, !b.admitsFlag(r.FeatureFlag):
		return false
	case !b.rel.RequestHasFeatures:
		return true
	}
	lacks := func(feature string) bool { return !b.hasFeature(feature) }
	return !slices.ContainsFunc(r.RequiredFeatures, lacks) && !slices.ContainsFunc(r.RequiredNotFeatures, b.hasFeature)
}
