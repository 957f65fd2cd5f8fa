package pregrant

import (
	"slices"
	"strings"

	"github.com/imglint/imglint/apk"
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/intent"
)

// A candidate is a package that has a handler's job, or may have it.
type candidate struct {
	pkg      *installed.Package
	how      string // what makes it the handler, as the end of a sentence
	at       installed.Place
	decider  string // if not empty, what has the last word instead of the firmware
	override bool   // the job outranks the user's choice
}

// A finder returns the installed candidates for a job.
type finder func(policy) []candidate

// certain returns pkg as the handler, if there is such a package.
func certain(pkg *installed.Package, how string, at installed.Place) []candidate {
	if pkg == nil {
		return nil
	}
	if at.Path == "" {
		at = pkg.Place()
	}
	return []candidate{{pkg: pkg, how: how, at: at}}
}

func possible(matches []installed.Match, decider string) []candidate {
	var candidates []candidate
	for _, pkg := range installed.Owners(matches) {
		candidates = append(candidates, candidate{pkg: pkg, at: pkg.Place(), decider: decider})
	}
	return candidates
}

func firstOf(first, second finder) finder {
	return func(p policy) []candidate {
		if found := first(p); len(found) > 0 {
			return found
		}
		return second(p)
	}
}

func named(name string) finder {
	return func(p policy) []candidate { return certain(p.Package(name), "", installed.Place{}) }
}

func known(name func(Known) string) finder {
	return func(p policy) []candidate { return named(name(p.known))(p) }
}

func textClassifiers(p policy) []candidate {
	var candidates []candidate
	for _, name := range p.known.TextClassifiers {
		candidates = append(candidates, named(name)(p)...)
	}
	return candidates
}

// configured finds the package that a framework string names, alone or as part of a component.
func configured(resource string) finder {
	return func(p policy) []candidate {
		value, at := p.String(resource)
		name, _, _ := strings.Cut(value, "/")
		return certain(p.Package(name), ", named by "+resource, at)
	}
}

// listed finds the packages that a framework array names.
func listed(resource string) finder {
	return func(p policy) []candidate {
		var candidates []candidate
		value, at := p.Resource("array", resource)
		for _, name := range value.Items {
			candidates = append(candidates, certain(p.Package(name), ", named by "+resource, at)...)
		}
		return candidates
	}
}

func authority(name string) finder {
	return func(p policy) []candidate {
		return certain(p.Provider(name), ", with the authority "+name, installed.Place{})
	}
}

func action(name string) finder { return activityFor(intent.Intent{Action: name}) }

func mainActivity(categories ...string) finder { return activityFor(mainIntent(categories...)) }

func mainIntent(categories ...string) intent.Intent {
	i := intent.Intent{Action: "android.intent.action.MAIN"}
	for _, category := range categories {
		i.Categories = append(i.Categories, "android.intent.category."+category)
	}
	return i
}

// activityFor finds the package that an intent starts without the chooser.
func activityFor(i intent.Intent) finder {
	return func(p policy) []candidate {
		q := installed.Query{Kind: apk.Activity, Intent: i}
		if p.In(takesFirstActivity) {
			return p.first(q)
		}
		m, at, ok := p.Resolve(q, p.known.Preferences)
		if !ok {
			return nil
		}
		return certain(m.Package, through(m), at)
	}
}

func service(i intent.Intent) finder {
	return func(p policy) []candidate { return p.first(installed.Query{Kind: apk.Service, Intent: i}) }
}

// first finds the system app with the best match.
func (p policy) first(q installed.Query) []candidate {
	q.Disabled = p.In(takesFirstActivity)
	matches := slices.DeleteFunc(p.Query(q), func(m installed.Match) bool { return !p.isSystemApp(m.Package) })
	if len(matches) == 0 {
		return nil
	}
	best := matches[0]
	tied := slices.DeleteFunc(matches, func(m installed.Match) bool { return !m.Ties(best) })
	if !p.In(tiesGoByName) && len(installed.Owners(tied)) > 1 {
		return possible(tied, "the order of the scan")
	}
	return certain(best.Package, through(best), best.Package.Place())
}

func through(m installed.Match) string { return ", through " + m.Component.Name }

func (p policy) handling(kind apk.ComponentKind, action string) []installed.Match {
	return p.Query(installed.Query{Kind: kind, Intent: intent.Intent{Action: action}})
}

// anyService finds the packages among which something other than the firmware picks.
func anyService(action, decider string) finder {
	return func(p policy) []candidate { return possible(p.handling(apk.Service, action), decider) }
}

func dialers(p policy) []candidate {
	return possible(p.handling(apk.Activity, dial), "Telecom")
}

func esimApps(p policy) []candidate {
	return possible(p.handling(apk.Activity, "android.service.euicc.action.MANAGE_EMBEDDED_SUBSCRIPTIONS"), "the phone process")
}

func headlessSyncAdapters(p policy) []candidate {
	launcher := installed.Query{Kind: apk.Activity, Intent: mainIntent("LAUNCHER")}
	return slices.DeleteFunc(anyService("android.content.SyncAdapter", "the sync manager")(p),
		func(c candidate) bool { return len(c.pkg.Query(launcher)) > 0 })
}

// settledBy narrows candidates to the one that a framework string names, if it is among them.
func (p policy) settledBy(resource string, candidates []candidate) []candidate {
	for _, choice := range configured(resource)(p) {
		if slices.ContainsFunc(candidates, func(c candidate) bool { return c.pkg == choice.pkg }) {
			return []candidate{choice}
		}
	}
	return candidates
}

func voiceInteractor(p policy) []candidate {
	return p.settledBy("config_forceVoiceInteractionServicePackage",
		anyService("android.service.voice.VoiceInteractionService", "the voice interaction manager")(p))
}

func smsApp(p policy) []candidate {
	if !p.Bool("config_sms_capable") {
		return nil
	}
	candidates := p.settledBy("default_sms_application",
		possible(p.handling(apk.Receiver, "android.provider.Telephony.SMS_DELIVER"), "the phone process"))
	for i := range candidates {
		candidates[i].override = true
	}
	return candidates
}
