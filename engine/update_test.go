package engine_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
)

// nextBuild returns a firmware with another fingerprint than that of firmwaretest.New.
func nextBuild(t *testing.T, level int) *firmware {
	return firmwaretest.New(t, level).Prop("ro.build.fingerprint", "example/phone/phone:next")
}

// bothWays runs check on a boot of f over the device's state, passed in memory and as files.
func (d booted) bothWays(f *firmware, check func(booted)) {
	d.t.Helper()
	check(d.updateTo(f))
	check(startWith(d.t, d.withData(f), engine.Options{}))
}

func TestUIDsAreKept(t *testing.T) {
	for _, level := range []int{25, 30, 33, 35} {
		old := start(t, firmwaretest.New(t, level).Add(subjectAt("/system/app/App"), app{Path: "/system/app/Gone", Name: "a.gone"}))
		old.bothWays(nextBuild(t, level).Add(subjectAt("/vendor/app/Moved"), app{Path: "/system/priv-app/A", Name: "a.earlier"}), func(d booted) {
			if got := d.boots().pkg(subject).UID; got != old.pkg(subject).UID || d.pkg("a.earlier").UID == old.pkg("a.gone").UID {
				t.Errorf("API %d: UID %d, was %d; the new app has %d", level, got, old.pkg(subject).UID, d.pkg("a.earlier").UID)
			}
		})
	}
}

func TestUpdatedSystemApp(t *testing.T) {
	factory := func(f *firmware, version int) *firmware {
		return f.Add(app{Path: "/product/priv-app/App", Name: subject, Version: version, Requests: []string{"REBOOT"}}).
			Allow("product", subject, "REBOOT", "MASTER_CLEAR")
	}
	for _, level := range []int{29, 33, 35} {
		update := app{Name: subject, Version: 5, Requests: []string{"REBOOT", "MASTER_CLEAR", "INSTALL_PACKAGES", "WRITE_SETTINGS"}}
		old := installing(t, factory(firmwaretest.New(t, level), 1), level, update)
		runs := func(version int64, system, updated bool) func(booted) {
			return func(d booted) {
				t.Helper()
				if p := d.boots().pkg(subject); p.VersionCode != version || p.System != system || p.UpdatedSystemApp != updated || p.UID != old.pkg(subject).UID {
					t.Errorf("API %d: got %+v", level, p)
				}
			}
		}
		old.bothWays(factory(nextBuild(t, level), 5), func(d booted) {
			runs(5, true, true)(d)
			d.decides(subject, "REBOOT", engine.ByPrivilege)
			d.decides(subject, "MASTER_CLEAR", engine.NoRoute)
			if g := d.pkg(subject).Grant("android.permission.INSTALL_PACKAGES"); g.Granted || g.Allowlist != engine.AllowlistExempts {
				t.Errorf("API %d: got %+v", level, g)
			}
		})
		old.bothWays(factory(nextBuild(t, level), 6), runs(6, true, false))
		old.bothWays(nextBuild(t, level), func(d booted) {
			runs(5, false, false)(d)
			d.decides(subject, "WRITE_SETTINGS", engine.NoRoute)
		})

		fsys := old.withData(factory(nextBuild(t, level), 1))
		apk := fsys["data/app/"+subject+"-1/base.apk"]
		apk.Data[40]++
		d := startWith(t, fsys, engine.Options{})
		if runs(1, true, false)(d); len(d.Rejected) != 1 {
			t.Errorf("API %d: an altered update gave rejections %v", level, d.Rejected)
		}
	}
}

func TestSystemAppMeetsInstalledApp(t *testing.T) {
	old := installing(t, firmwaretest.New(t, 30), 30, app{Name: subject, Version: 5})
	old.bothWays(nextBuild(t, 30).Add(subjectAt("/system/app/App")), func(d booted) {
		if p := d.pkg(subject); !p.UpdatedSystemApp || p.UID != old.pkg(subject).UID {
			t.Errorf("same key: %+v", p)
		}
	})
	old.bothWays(nextBuild(t, 30).Add(app{Path: "/system/app/App", Name: subject, Key: "other"}), func(d booted) {
		if p := d.pkg(subject); p.VersionCode != 1 || p.UID == old.pkg(subject).UID {
			t.Errorf("other key: %+v", p)
		}
	})
}

func TestAppThatTheSettingsDoNotKnow(t *testing.T) {
	start(t, firmwaretest.New(t, 26).Add(subjectAt("/data/app/App"))).pkg(subject)
	start(t, firmwaretest.New(t, 27).Add(subjectAt("/data/app/App"))).rejects("not found; ignoring")
}

func TestInstalledAppLosesItsLibrary(t *testing.T) {
	provider := app{Path: "/system/app/Lib", Name: "a.lib", Application: `<library android:name="l"/>`}
	old := installing(t, firmwaretest.New(t, 33).Add(provider), 33, app{Name: subject, Application: `<uses-library android:name="l"/>`})
	old.bothWays(nextBuild(t, 33), func(d booted) { d.boots().rejects("requires unavailable shared library l") })
}

func TestOriginalPackageFailsOnlyAsAnUpdate(t *testing.T) {
	old := start(t, firmwaretest.New(t, 29).Add(app{Path: "/system/priv-app/Files", Name: "a.files"}))
	f := nextBuild(t, 30).Allow("system", subject, "REBOOT").
		Add(app{Path: "/system/priv-app/App", Name: subject, Requests: []string{"REBOOT"}, Manifest: `<original-package android:name="a.files"/>`})
	start(t, f).boots()
	old.bothWays(f, func(d booted) {
		if failure := d.failsWith("a.files (/system/priv-app/App)"); !failure.UpdateOnly || d.pkg("a.files").UID != old.pkg("a.files").UID {
			t.Errorf("got %+v", failure)
		}
		d.bothWays(f, func(again booted) { again.pkg("a.files") })
	})
	if old.updateTo(nextBuild(t, 30).Add(subjectAt("/system/priv-app/App", "REBOOT"))).failsWith("REBOOT").UpdateOnly {
		t.Error("a failure of the first boot too is marked as the update's")
	}
}

func TestRekeyedSharedUser(t *testing.T) {
	member := func(name string, key apktest.Key) app {
		return app{Path: "/system/app/" + name, Name: name, Key: key, SharedUser: "a.uid"}
	}
	for level, reason := range map[int]string{27: "Signature mismatch", 28: ""} {
		start(t, firmwaretest.New(t, level).Add(member("m.a", "old"))).bothWays(nextBuild(t, level).Add(member("m.a", "new")), func(d booted) { d.rejects(reason) })
	}
}

func TestWhenGrantsAreMadeAfresh(t *testing.T) {
	for _, tc := range []struct {
		from, to int
		afresh   bool
	}{{29, 29, false}, {29, 30, true}, {33, 33, true}, {35, 35, true}} {
		member := app{Path: "/system/app/App", Name: "a.member", SharedUser: "a.uid", Requests: []string{"INTERNET"}}
		old := installing(t, firmwaretest.New(t, tc.from).Add(member), tc.from, app{Name: subject, Requests: []string{"INTERNET", "LATER"}})
		member.Requests = nil
		old.bothWays(nextBuild(t, tc.to).Add(member).Permission("LATER", "normal"), func(d booted) {
			if tc.afresh {
				d.knowsNothingOf("a.member", "INTERNET")
				d.decides(subject, "LATER", engine.ByNormalLevel)
			} else {
				d.decides("a.member", "INTERNET", engine.BySavedState)
				d.standing(subject, "LATER", false, engine.BySavedState)
			}
		})
	}
}

func TestInstallPermissionBecomesARuntimeOne(t *testing.T) {
	for level, want := range map[int]engine.Basis{30: engine.BySavedState, 31: engine.NotYetAsked, 35: engine.NotYetAsked} {
		a := subjectAt("/system/app/App", "INTERNET")
		start(t, firmwaretest.New(t, level).Add(a)).bothWays(nextBuild(t, level).Add(a).Permission("INTERNET", "dangerous"), func(d booted) {
			d.decides(subject, "INTERNET", want)
		})
	}
}

func TestSavedDefinitions(t *testing.T) {
	owner := app{Path: "/system/app/Owner", Name: "a.owner", Defines: map[string]string{"a.P": "normal"}}
	silent := app{Path: "/system/app/Owner", Name: "a.owner"}
	earlier := app{Path: "/system/app/Earlier", Name: "a.earlier", Defines: owner.Defines}
	heir := app{Path: "/system/app/Heir", Name: "a.heir", Manifest: `<adopt-permissions android:name="a.owner"/>`}
	for _, tc := range []struct {
		level int
		apps  []app
		want  string
	}{
		{29, nil, ""}, {33, nil, ""}, {33, []app{silent}, "a.owner"}, {35, []app{silent}, ""}, {29, []app{heir}, "a.heir"},
		{33, []app{earlier, owner}, "a.earlier"}, {35, []app{earlier, owner}, "a.owner"},
	} {
		start(t, firmwaretest.New(t, tc.level).Add(owner)).bothWays(nextBuild(t, tc.level).Add(tc.apps...), func(d booted) {
			if p := d.Permission("a.P"); p == nil && tc.want != "" || p != nil && p.Owner != tc.want {
				t.Errorf("API %d with %v: got %+v, want the owner %q", tc.level, tc.apps, p, tc.want)
			}
		})
	}
}

func TestDynamicPermissionNeedsItsTree(t *testing.T) {
	owner := app{Path: "/system/app/Owner", Name: "a.owner", Manifest: `<permission-tree android:name="a.owner.tree"/>`}
	old := start(t, firmwaretest.New(t, 28).Add(owner))
	for manifest, kept := range map[string]bool{owner.Manifest: true, "": false} {
		owner.Manifest = manifest
		fsys := old.withData(nextBuild(t, 28).Add(owner))
		saved := fsys["data/system/packages.xml"]
		saved.Data = []byte(strings.Replace(string(saved.Data), "<permissions>", `<permissions><item name="a.owner.tree.X" package="a.owner" type="dynamic" label="X"/>`, 1))
		if got := startWith(t, fsys, engine.Options{}).Permission("a.owner.tree.X") != nil; got != kept {
			t.Errorf("with %q it is kept: %v", manifest, got)
		}
	}
}

func TestDamagedStateIsReported(t *testing.T) {
	f := firmwaretest.New(t, 28)
	fsys := start(t, f).withData(f)
	fsys["data/system/packages.xml"] = &fstest.MapFile{Data: []byte("<packages><a></b>")}
	if d := startWith(t, fsys, engine.Options{}); len(d.FileProblems) == 0 || d.FileProblems[0].Cause != engine.ProblemSavedState {
		t.Errorf("problems %v", d.FileProblems)
	}
}

func TestChanges(t *testing.T) {
	at := func(folder, name string) app { return app{Path: folder + "/" + name, Name: name} }
	with := func(a app, change func(*app)) app { change(&a); return a }
	old := start(t, firmwaretest.New(t, 33).Prop(control, "").Add(
		at("/system/app", "a.gone"), at("/system/app", "a.rekeyed"), at("/system/app", "a.rotated"), at("/system/app", "a.joins"),
		with(at("/system/priv-app", "a.demoted"), func(a *app) { a.Version, a.Requests = 2, []string{"REBOOT"} }),
		with(at("/system/app", "a.opens"), func(a *app) {
			a.Defines, a.Application = map[string]string{"a.P": "signature"}, `<service android:name=".S"/>`
		})))
	d := old.updateTo(nextBuild(t, 33).Prop(control, "").Add(
		with(at("/system/priv-app", "a.fresh"), func(a *app) { a.Requests = []string{"INTERNET", "REBOOT"} }),
		with(at("/system/app", "a.rekeyed"), func(a *app) { a.Key = "other" }),
		with(at("/system/app", "a.rotated"), func(a *app) {
			a.Key, a.Lineage = "other", []apktest.PastKey{{Key: "a.rotated", Capabilities: apktest.InstalledData}}
		}),
		with(at("/system/app", "a.joins"), func(a *app) { a.SharedUser = "a.uid" }),
		with(at("/product/app", "a.demoted"), func(a *app) { a.Requests = []string{"REBOOT"} }),
		with(at("/system/app", "a.opens"), func(a *app) {
			a.Defines, a.Application = map[string]string{"a.P": "signature|preinstalled"}, `<service android:name=".S" android:exported="true"/>`
		})))
	var got []string
	for _, c := range d.Changes {
		got = append(got, fmt.Sprint(c.Package, " ", c.Kind, " ", c.Loss))
	}
	want := []string{
		"a.demoted package-moved false", "a.demoted package-downgraded false", "a.demoted privilege-lost false", "a.demoted permission-lost true",
		"a.fresh package-added false", "a.fresh permission-gained false", "a.gone package-removed true", "a.joins uid-changed true",
		"a.opens component-exported false", "a.opens protection-weakened false", "a.rekeyed signer-changed false", "a.rotated signer-rotated false",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// randomFirmware has apps in all kinds of places, with keys, shared users, requests and entries that often clash.
func randomFirmware(t *testing.T, rng *rand.Rand) *firmware {
	pick := func(from ...string) string { return from[rng.IntN(len(from))] }
	f := firmwaretest.New(t, 23+rng.IntN(14)).Prop(control, pick("enforce", "log", ""))
	for i := range 12 {
		partition := pick("system", "vendor", "product")
		a := app{Path: fmt.Sprint("/", partition, pick("/app", "/priv-app"), "/App", i), Name: fmt.Sprint("com.example.app", rng.IntN(14)),
			Key: apktest.Key(pick("platform", "one", "two")), Target: []int{22, 28, 0}[rng.IntN(3)]}
		// A custom shared user is left out: its saved privilege can promote a member at the second boot, as on a device.
		a.SharedUser = pick("", "", "", "android.uid.system", "android.uid.phone")
		a.Defines = map[string]string{pick("a.X", "a.Y"): pick("normal", "dangerous", "signature")}
		for range 5 {
			a.Requests = append(a.Requests, pick("INTERNET", "CAMERA", "REBOOT", "READ_LOGS", "DEVICE_POWER", "WRITE_SETTINGS", "a.X", "a.Y", "a.Z"))
		}
		f.Add(a).Allow(partition, a.Name, pick("REBOOT", "READ_LOGS"))
	}
	return f
}

// outcome is what a user would see of a device.
func (d booted) outcome() []string {
	lines := []string{fmt.Sprint(d.Verdict, len(d.Failures), len(d.Rejected))}
	for _, p := range d.Packages {
		lines = append(lines, fmt.Sprint(p.Name, p.UID, p.Privileged, p.GIDs, p.Seinfo))
		for _, g := range p.Grants {
			lines = append(lines, fmt.Sprint(p.Name, g.Permission, g.Granted, g.Fixed))
		}
	}
	return lines
}

func TestSecondBootChangesNothing(t *testing.T) {
	for seed := range uint64(30) {
		f := randomFirmware(t, rand.New(rand.NewPCG(seed, 0)))
		first := start(t, f)
		first.bothWays(f, func(second booted) {
			if diff := cmp.Diff(first.outcome(), second.outcome()); diff != "" || len(second.Changes) > 0 {
				t.Fatalf("seed %d, API %d: changes %v\n%s", seed, first.Build.APILevel, second.Changes, diff)
			}
		})
	}
}

func TestResultDoesNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for seed := range uint64(10) {
		f := randomFirmware(t, rand.New(rand.NewPCG(seed, 1)))
		runtime.GOMAXPROCS(1)
		alone := start(t, f)
		runtime.GOMAXPROCS(8)
		together := start(t, f)
		if !slices.Equal(alone.Failures, together.Failures) || !cmp.Equal(alone.Packages, together.Packages) || !cmp.Equal(alone.Rejected, together.Rejected) {
			t.Errorf("seed %d: the results differ", seed)
		}
	}
}
