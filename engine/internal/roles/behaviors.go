package roles

import (
	"slices"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/intent"
)

// The differences between releases that roles.xml does not state.
var (
	alwaysOverridesUser      = installed.Span{To: 30}
	consultsFactoryCopy      = installed.Span{From: 31} // for roles that only system apps can hold
	prefersSystemBrowser     = installed.Span{From: 31}
	pinsCertificates         = installed.Span{From: 33}
	activitiesMustBeExported = installed.Span{From: 34}
)

const shellUID = 2000

// A behavior is what a class of AOSP's controller adds to a definition. Every field is optional.
type behavior struct {
	defaultHolders string // for a roles.xml that predates the attribute
	isAvailable    func(role) bool
	isFit          func(role, *installed.Package) answer
	defaults       func(role) []claim
	fallback       func(role) []claim
	extras         []extra
}

// An extra is a grant that a behavior makes beyond the definition's.
type extra struct {
	since       int
	feature     string // the device needs it
	systemOnly  bool   // the holder must be preinstalled, and its factory copy must ask
	permissions []string
}

const (
	prefix      = "android.permission."
	rcsExchange = prefix + "ACCESS_RCS_USER_CAPABILITY_EXCHANGE"
)

// behaviors is keyed by the name of the class, without its package.
var behaviors = map[string]behavior{
	"":                      {},
	"AssistantRoleBehavior": {defaultHolders: "config_defaultAssistant", isFit: isAssistant},
	"BrowserRoleBehavior": {defaultHolders: "config_defaultBrowser", isFit: isBrowser, fallback: loneBrowser, extras: []extra{
		{since: 31, systemOnly: true, permissions: []string{prefix + "ACCESS_COARSE_LOCATION", prefix + "ACCESS_FINE_LOCATION"}},
	}},
	"DialerRoleBehavior": {defaultHolders: "config_defaultDialer", isAvailable: needsBool("config_voice_capable"), extras: []extra{
		{since: 31, systemOnly: true, permissions: []string{rcsExchange}},
	}},
	"SmsRoleBehavior": {defaultHolders: "config_defaultSms", isAvailable: hasSMS, fallback: anySMSApp, extras: []extra{
		{since: 31, systemOnly: true, permissions: []string{rcsExchange, prefix + "PERFORM_IMS_SINGLE_REGISTRATION"}},
	}},
	"HomeRoleBehavior": {fallback: topLauncher, extras: []extra{
		{since: 31, feature: installed.Automotive,
			permissions: []string{prefix + "READ_CALL_LOG", prefix + "WRITE_CALL_LOG", prefix + "READ_CONTACTS"}},
		{since: 33, permissions: []string{prefix + "ALLOW_SLIPPERY_TOUCHES"}},
		{since: 34, feature: installed.Watch, permissions: []string{prefix + "POST_NOTIFICATIONS", prefix + "SYSTEM_APPLICATION_OVERLAY"}},
		{since: 35, feature: installed.Watch, permissions: []string{prefix + "ALWAYS_UPDATE_WALLPAPER"}},
	}},
	"EmergencyRoleBehavior":       {isAvailable: needsBool("config_voice_capable"), fallback: anyFit},
	"DocumentManagerRoleBehavior": {defaults: loneFit},
	"NotesRoleBehavior":           {isAvailable: needsBool("config_enableDefaultNotes")},
	"SystemShellRoleBehavior":     {isFit: func(_ role, p *installed.Package) answer { return answerOf(p.UID == shellUID) }},
	"RetailDemoRoleBehavior":      {isFit: func(role, *installed.Package) answer { return no }}, // only in demo mode

	"AutomotiveRoleBehavior":              {isAvailable: needsFeature(installed.Automotive)},
	"TelevisionRoleBehavior":              {isAvailable: needsFeature(installed.Leanback)},
	"SystemWearHealthServiceRoleBehavior": {isAvailable: needsFeature(installed.Watch)},

	// These do nothing that bears on holders or permissions.
	"CompanionDeviceAppStreamingRoleBehavior": {},
	"CompanionDeviceComputerRoleBehavior":     {},
	"CompanionDeviceGlassesRoleBehavior":      {},
	"CompanionDeviceWatchRoleBehavior":        {},
	"DevicePolicyManagementRoleBehavior":      {},
}

func needsBool(name string) func(role) bool { return func(r role) bool { return r.sys.Bool(name) } }

func needsFeature(name string) func(role) bool {
	return func(r role) bool { return r.sys.Features[name] }
}

func hasSMS(r role) bool { return r.sys.Bool("config_sms_capable") || len(r.defaults()) > 0 }

func activityFor(action string) installed.Query {
	return installed.Query{Kind: apk.Activity, Intent: intent.Intent{Action: action}, DefaultOnly: true}
}

func isAssistant(r role, pkg *installed.Package) answer {
	if fit := (requirement{query: activityFor("android.intent.action.ASSIST")}).metBy(r.sys, pkg); fit != no || r.sys.LowRAM {
		return fit
	}
	// Whether such a service supports assisting is in an XML resource of its own.
	return min(maybe, requirement{
		query:      installed.Query{Kind: apk.Service, Intent: intent.Intent{Action: "android.service.voice.VoiceInteractionService"}},
		permission: prefix + "BIND_VOICE_INTERACTION",
	}.metBy(r.sys, pkg))
}

func isBrowser(r role, pkg *installed.Package) answer {
	q := installed.WebPage
	q.DefaultOnly = true
	return requirement{query: q}.metBy(r.sys, pkg)
}

func loneFit(r role) []claim {
	if claims := r.fitPackages("it is the only package that qualifies"); len(claims) == 1 {
		return claims
	}
	return nil
}

// anyFit is for behaviors that pick by an order which the firmware does not fix.
func anyFit(r role) []claim {
	claims := r.fitPackages("it is one of several packages that qualify")
	if len(claims) == 1 {
		return loneFit(r)
	}
	for i := range claims {
		claims[i].answer = maybe
	}
	return claims
}

func anySMSApp(r role) []claim {
	if claims := r.firstDefault(); len(claims) > 0 {
		return claims
	}
	return anyFit(r)
}

func loneBrowser(r role) []claim {
	if claims := loneFit(r); claims != nil || !r.sys.In(prefersSystemBrowser) {
		return claims
	}
	claims := slices.DeleteFunc(r.fitPackages("it is the only preinstalled browser"), func(c claim) bool { return !c.pkg.System })
	if len(claims) == 1 {
		return claims
	}
	return r.firstDefault()
}

// topLauncher finds the home activity with the highest priority, leaving out the placeholder in Settings.
func topLauncher(r role) []claim {
	if len(r.required) == 0 {
		return nil
	}
	settings, _, _ := r.sys.Resolve(activityFor("android.settings.SETTINGS"), nil)
	homes := slices.DeleteFunc(r.sys.Query(r.required[0].query), func(m installed.Match) bool { return m.Package == settings.Package })
	if len(homes) == 0 || len(homes) > 1 && homes[0].Priority == homes[1].Priority {
		return nil
	}
	return []claim{{homes[0].Package, yes, "no other launcher has as high a priority", r.at}}
}
