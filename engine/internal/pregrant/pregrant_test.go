package pregrant

import (
	"slices"
	"strings"
	"testing"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	it "github.com/imglint/imglint/engine/internal/installed/installedtest"
	"github.com/imglint/imglint/engine/internal/release"
	"github.com/imglint/imglint/engine/internal/settings"
	"github.com/imglint/imglint/engine/internal/sysconfig"
)

const capture = "android.media.action.IMAGE_CAPTURE"

type standings = it.Levels[it.Standing]

// A scene is a system with one app, which requests the permission under test.
type scene struct {
	*it.System
	app   *installed.Package
	known Known
}

type grantTest struct {
	name, permission string
	setUp            func(*scene)
	want             standings
}

func runGrantTests(t *testing.T, tests []grantTest) {
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			for level, want := range tt.want.All {
				s := &scene{System: it.New(level)}
				s.app = s.Add("app", tt.permission)
				tt.setUp(s)
				Run(s.System.System, s.known)
				if got := s.Standing(s.app, tt.permission); got != want {
					t.Errorf("API %d: %s, want %s", level, got, want)
				}
				for _, d := range s.Decisions {
					if !strings.HasSuffix(d.Reason, ".") || d.Path == "" {
						t.Errorf("API %d: a decision lacks its reason or its place: %+v", level, d)
					}
				}
			}
		})
	}
}

func (s *scene) isCamera() { it.Handle(s.app, apk.Activity, capture) }

func (s *scene) provides(authority string) {
	s.app.Components = append(s.app.Components, installed.Component{Kind: apk.Provider, Enabled: true, Authorities: []string{authority}})
}

func TestComponents(t *testing.T) {
	persistent := func(s *scene) { s.app.Privileged, s.app.Persistent, s.app.PlatformSigned = true, true, true }
	runGrantTests(t, []grantTest{
		{"plain app", "CAMERA", func(*scene) {}, standings{23: it.Denied}},
		{"system UID", "CAMERA", func(s *scene) { s.app.UID = 1001 }, standings{23: it.Fixed}},
		{"legacy system UID", "CAMERA", func(s *scene) { s.app.UID, s.app.TargetSDK = 1001, 22 }, standings{23: it.Denied}},
		{"not a runtime permission", "INTERNET", func(s *scene) { s.app.UID = 1001 }, standings{23: it.Denied}},
		{"persistent", "CAMERA", persistent, standings{23: it.Fixed}},
		{"persistent with another key", "CAMERA", func(s *scene) { persistent(s); s.app.PlatformSigned = false }, standings{23: it.Denied}},
		{"persistent only as an update", "CAMERA", func(s *scene) {
			persistent(s)
			s.app.Factory = &installed.Package{Requests: s.app.Requests}
		}, standings{23: it.Denied, 29: it.Fixed}},
		{"embedded", "CAMERA", func(s *scene) { s.Features[installed.Embedded] = true }, standings{23: it.Denied, 26: it.Fixed, 28: it.Denied}},
		{"platform key", "POST_NOTIFICATIONS", func(s *scene) { s.app.PlatformSigned = true }, standings{23: it.Denied, 33: it.Fixed}},
		{"privileged phone state", "READ_PHONE_STATE", func(s *scene) {
			s.app.Privileged, s.app.Requests = true, append(s.app.Requests, privilegedState)
		}, standings{23: it.Denied, 30: it.Fixed, 31: it.Denied}},
		{"phone state of a component", "READ_PHONE_STATE", func(s *scene) {
			s.app.UID = 1001
			s.SetState(s.app, privilegedState, installed.State{Granted: true})
		}, standings{23: it.Fixed, 31: it.Granted, 32: it.Fixed}},
	})
}

func TestHandlers(t *testing.T) {
	rival := func(s *scene) *installed.Component {
		s.isCamera()
		return it.Handle(s.Add("rival"), apk.Activity, capture)
	}
	prefer := func(candidates ...string) func(*scene) {
		return func(s *scene) {
			rival(s)
			s.known.Preferences = []installed.Preference{{Package: "app", Class: "app.Main", Candidates: candidates,
				Filter: apk.IntentFilter{Actions: []string{capture}}, Place: installed.Place{Path: "/camera.xml"}}}
		}
	}
	offersVoice := func(s *scene) { it.Handle(s.app, apk.Service, "android.service.voice.VoiceInteractionService") }
	isVoice := func(s *scene) {
		offersVoice(s)
		s.Resources["config_forceVoiceInteractionServicePackage"] = apk.Value{Text: "app"}
	}
	receivesSMS := func(s *scene) {
		s.Resources["config_sms_capable"] = apk.Value{Int: 1}
		it.Handle(s.app, apk.Receiver, "android.provider.Telephony.SMS_DELIVER")
	}
	runGrantTests(t, []grantTest{
		{"lone camera", "CAMERA", (*scene).isCamera, standings{23: it.Granted}},
		{"outside the camera's groups", "READ_CONTACTS", (*scene).isCamera, standings{23: it.Denied}},
		{"camera in data", "CAMERA", func(s *scene) { s.isCamera(); s.app.System = false }, standings{23: it.Denied}},
		{"disabled camera", "CAMERA", func(s *scene) { s.isCamera(); s.app.Disabled = true }, standings{23: it.Granted, 24: it.Denied}},
		{"two cameras", "CAMERA", func(s *scene) { rival(s) }, standings{23: it.Undecided, 24: it.Denied}},
		{"rival of lower priority", "CAMERA", func(s *scene) { rival(s).Filters[0].Priority = -1 }, standings{23: it.Granted}},
		{"rival of higher priority", "CAMERA", func(s *scene) { rival(s).Filters[0].Priority = 1 }, standings{23: it.Denied}},
		{"rival without the default category", "CAMERA", func(s *scene) { rival(s).Filters[0].Categories = nil }, standings{23: it.Granted}},
		{"preferred camera", "CAMERA", prefer("app/app.Main", "rival/rival.Main"), standings{24: it.Granted}},
		{"outdated preference", "CAMERA", prefer("app/app.Main"), standings{24: it.Denied}},

		{"installer", "READ_EXTERNAL_STORAGE", func(s *scene) { s.known.Installer = "app" }, standings{23: it.Fixed}},
		{"installer's notifications", "POST_NOTIFICATIONS", func(s *scene) { s.known.Installer = "app" }, standings{23: it.Denied, 33: it.Fixed}},
		{"verifier's SMS", "SEND_SMS", func(s *scene) { s.known.Verifier = "app" }, standings{23: it.Denied, 24: it.Granted}},
		{"browser in the background", "ACCESS_BACKGROUND_LOCATION", func(s *scene) { s.known.Browser = "app" },
			standings{28: it.Denied, 29: it.Granted, 30: it.Denied}},
		{"media provider's phone", "READ_PHONE_STATE", func(s *scene) { s.provides("media") }, standings{23: it.Denied, 28: it.Fixed, 30: it.Denied}},
		{"dialer of a watch", "READ_PHONE_STATE", func(s *scene) {
			s.Features[installed.Watch] = true
			it.Handle(s.app, apk.Activity, dial)
		}, standings{23: it.Granted, 24: it.Fixed}},
		{"search with little memory", "RECORD_AUDIO", func(s *scene) { s.LowRAM = true; it.Handle(s.app, apk.Activity, globalSearch) },
			standings{23: it.Denied, 27: it.Fixed, 28: it.Granted}},
		{"location provider", "ACCESS_FINE_LOCATION", func(s *scene) {
			s.Resources["config_locationProviderPackageNames"] = apk.Value{Items: []string{"absent", "app"}}
		}, standings{23: it.Fixed}},
		{"attention service", "CAMERA", func(s *scene) { s.Resources["config_defaultAttentionService"] = apk.Value{Text: "app/.Eyes"} },
			standings{23: it.Denied, 29: it.Granted, 33: it.Denied}},

		{"voice service", "RECORD_AUDIO", offersVoice, standings{23: it.Undecided}},
		{"forced voice service", "ACCESS_FINE_LOCATION", isVoice, standings{23: it.Granted, 34: it.Denied}},
		{"voice service loses fine location", "ACCESS_FINE_LOCATION", func(s *scene) { isVoice(s); s.known.Browser = "app" },
			standings{33: it.Granted, 34: it.Denied}},
		{"SMS receiver", "SEND_SMS", receivesSMS, standings{23: it.Undecided, 29: it.Denied}},
		{"configured SMS app", "SEND_SMS", func(s *scene) { receivesSMS(s); s.Resources["default_sms_application"] = apk.Value{Text: "app"} },
			standings{23: it.Granted, 29: it.Denied}},
		{"headless sync adapter", "READ_CONTACTS", func(s *scene) { it.Handle(s.app, apk.Service, "android.content.SyncAdapter") },
			standings{23: it.Undecided}},
		{"sync adapter with an icon", "READ_CONTACTS", func(s *scene) {
			it.Handle(s.app, apk.Service, "android.content.SyncAdapter")
			it.Handle(s.app, apk.Activity, "android.intent.action.MAIN", "android.intent.category.LAUNCHER")
		}, standings{23: it.Denied}},
	})
}

func TestEarlierState(t *testing.T) {
	flagged := func(flags settings.Flags) func(*scene) {
		return func(s *scene) {
			s.isCamera()
			s.SetState(s.app, "CAMERA", installed.State{Flags: flags})
		}
	}
	runGrantTests(t, []grantTest{
		{"refused by the user", "CAMERA", flagged(settings.UserSet), standings{23: it.Denied}},
		{"fixed by policy", "CAMERA", flagged(settings.PolicyFixed), standings{23: it.Denied}},
		{"some other flag", "CAMERA", flagged(settings.GrantedByDefault), standings{23: it.Denied, 29: it.Granted}},
		{"new in the update", "CAMERA", func(s *scene) { s.isCamera(); s.app.Factory = &installed.Package{} }, standings{23: it.Denied, 29: it.Granted}},
		{"fixed, then loose", "READ_EXTERNAL_STORAGE", func(s *scene) { s.known.Installer = "app"; s.isCamera() },
			standings{23: it.Fixed, 24: it.Granted, 30: it.Fixed, 31: it.Granted}},
		{"loose, then fixed", "READ_EXTERNAL_STORAGE", func(s *scene) { s.isCamera(); s.provides("media") }, standings{23: it.Granted, 29: it.Fixed}},
		{"split", "com.example.ZOOM", func(s *scene) {
			s.isCamera()
			s.Define(release.Dangerous, "com.example.ZOOM")
			s.Splits = []sysconfig.Split{{From: it.Name("CAMERA"), Into: []string{"com.example.ZOOM"}, BelowTarget: 31}}
		}, standings{28: it.Denied, 29: it.Granted, 31: it.Denied}},
	})
}

func TestRestrictedPermissionIsExempted(t *testing.T) {
	s := it.New(30)
	s.Permissions[it.Name("SEND_SMS")] = installed.Permission{Defined: true, Protection: release.Dangerous, Restricted: true}
	app := s.Add("app", "SEND_SMS")
	Run(s.System, Known{Verifier: "app"})
	want := installed.State{Granted: true, Flags: settings.GrantedByDefault | settings.SystemExempt}
	if got := s.State(app, it.Name("SEND_SMS")); got != want {
		t.Errorf("state = %+v, want %+v", got, want)
	}
}

func TestEveryLateJoinerIsInAGroup(t *testing.T) {
	all := slices.Concat(activity, notifications, location, sensors, storage, nearby)
	for name := range joined {
		if !slices.Contains(all, name) {
			t.Errorf("%s is in no group", name)
		}
	}
}
