package pregrant

import (
	"github.com/imglint/imglint/engine/internal/installed"
	"github.com/imglint/imglint/engine/internal/intent"
)

// A handler is a job that earns a package permissions.
type handler struct {
	title string
	find  finder
	gifts []gift
}

func gets(gifts ...gift) []gift { return gifts }

// handlers is in Android's order, which decides whether a permission that two jobs earn is fixed.
var handlers = []handler{
	{"the permission controller", known(func(k Known) string { return k.Controller }), gets(fixed(notifications))},
	{"the package installer", known(func(k Known) string { return k.Installer }), gets(fixed(storage, notifications))},
	{"the package verifier", known(func(k Known) string { return k.Verifier }),
		gets(fixed(storage), loose(phone, sms, notifications).from(24))},
	{"the setup wizard", mainActivity("SETUP_WIZARD"), gets(loose(phone, contacts).to(23))},
	{"the setup wizard", known(func(k Known) string { return k.SetupWizard }), gets(
		loose(phone, contacts, location, camera).from(24),
		loose(nearby).from(32).to(32).on(automotive), loose(nearby).from(33), fixed(notifications))},
	{"the search selector", configured("config_defaultSearchSelectorPackageName"), gets(loose(notifications))},
	{"the captive portal login", configured("config_defaultCaptivePortalLoginPackageName"), gets(loose(notifications))},
	{"the dock manager", configured("config_defaultDockManagerPackageName"), gets(loose(notifications).from(34))},
	{"the default camera app", action("android.media.action.IMAGE_CAPTURE"), gets(loose(camera, microphone, storage))},
	{"the default sound recorder", action("android.provider.MediaStore.RECORD_SOUND"), gets(loose(microphone).from(29))},
	{"the media provider", authority("media"), gets(fixed(storage, notifications), fixed(phone).from(28).to(29))},
	{"the downloads provider", authority("downloads"), gets(fixed(storage, notifications))},
	{"the default downloads app", action("android.intent.action.VIEW_DOWNLOADS"), gets(fixed(storage))},
	{"the storage provider", authority("com.android.externalstorage.documents"), gets(loose(storage).to(23), fixed(storage).from(24))},
	{"the container service", named("com.android.defcontainer"), gets(fixed(storage).from(28).to(28))},
	{"the certificate installer", action("android.credentials.INSTALL"), gets(fixed(storage))},

	// Telecom has not started yet, so the intents decide these two.
	{"the default dialer", action(dial), gets(
		fixed(phone, notifications).from(24).on(watch), loose(phone).to(23).on(watch), loose(phone).on(not(watch)),
		loose(contacts, sms, microphone, notifications), loose(camera).from(25), loose(nearby).from(32).on(automotive))},
	{"the default messaging app", mainActivity("APP_MESSAGING"), gets(
		loose(phone, contacts, sms, notifications), loose(storage, microphone, camera).from(26))},

	{"the cell broadcast receiver", action("android.provider.Telephony.SMS_CB_RECEIVED"), gets(
		loose(sms).to(28), fixed(sms, nearby, notifications).from(29))},
	{"the carrier provisioning service", service(intent.Intent{Action: "android.provider.Telephony.SMS_CARRIER_PROVISION"}),
		gets(loose(sms).from(24))},
	{"the default calendar app", mainActivity("APP_CALENDAR"), gets(loose(calendar, contacts, notifications))},
	{"the calendar provider", authority("com.android.calendar"), gets(loose(contacts, storage), fixed(calendar))},
	{"the default contacts app", mainActivity("APP_CONTACTS"), gets(loose(contacts, phone))},
	{"a sync adapter for calendars or contacts", headlessSyncAdapters, gets(loose(calendar, contacts))},
	{"the contacts provider", authority("com.android.contacts"), gets(fixed(contacts, phone), loose(storage))},
	{"the device provisioner", action("android.app.action.PROVISION_MANAGED_DEVICE"), gets(loose(contacts, notifications))},
	{"the default maps app", mainActivity("APP_MAPS"), gets(loose(location).to(29), loose(foregroundLocation).from(33).on(automotive))},
	{"the default gallery", mainActivity("APP_GALLERY"), gets(loose(storage).to(29))},
	{"the default email app", mainActivity("APP_EMAIL"), gets(loose(contacts), loose(calendar).from(25))},
	{"the default browser", firstOf(known(func(k Known) string { return k.Browser }), mainActivity("APP_BROWSER")),
		gets(loose(location).to(29), loose(foregroundLocation).from(30))},
	{"an enabled input method", anyService("android.view.InputMethod", "the input method service"), gets(loose(contacts).to(23))},
	{"the voice interaction service", voiceInteractor, gets(
		loose(contacts, calendar, microphone, phone, sms, nearby, notifications),
		loose(location).to(33), loose(coarseLocation).from(34), revoked(fineLocation).from(34))},
	{"the search app of a device with little memory", action(globalSearch), gets(
		fixed(microphone, location).from(27).to(27).on(lowRAM), loose(microphone, location, notifications).from(28).on(lowRAM),
		loose(phone, calendar).from(35).to(35).on(lowRAM))},
	{"the speech recognizer", service(intent.Intent{Action: "android.speech.RecognitionService", Categories: []string{intent.Default}}),
		gets(loose(microphone))},
	{"a location provider", listed("config_locationProviderPackageNames"), gets(
		loose(contacts, calendar, microphone, phone, sms, camera, sensors, storage, nearby, notifications), fixed(location, activity))},
	{"an extra location package", listed("config_locationExtraPackageNames"), gets(loose(location, nearby).from(29), fixed(activity).from(31))},
	{"the default music player", activityFor(intent.Intent{Action: view, Categories: []string{intent.Default}, Scheme: "file", Type: "audio/mpeg"}),
		gets(loose(storage))},
	{"the default launcher", mainActivity("HOME", "LAUNCHER_APP"), gets(loose(location, notifications).from(27))},
	{"the watch's home app", mainActivity("HOME_MAIN"), gets(
		loose(contacts, microphone, location).from(24).on(watch), fixed(phone).from(24).on(watch), fixed(activity).from(34).on(watch))},
	{"the watch's fitness tracker", action("com.android.fitness.TRACK"), gets(
		loose(sensors).from(26).on(tracksFitness), loose(location).from(26).to(32).on(tracksFitness))},
	{"the watch's search app", action(globalSearch), gets(
		loose(phone, calendar, nearby, coarseLocation, contacts).from(36).on(watch), revoked(fineLocation).from(36).on(watch))},
	{"the print spooler", named("com.android.printspooler"), gets(fixed(location, notifications).from(24))},
	{"the emergency information app", action("android.telephony.action.EMERGENCY_ASSISTANCE"), gets(fixed(contacts, phone).from(24))},
	{"the NFC tag viewer", activityFor(intent.Intent{Action: view, Type: "vnd.android.cursor.item/ndef_msg"}), gets(loose(contacts, phone).from(24))},
	{"the storage manager", action("android.os.storage.action.MANAGE_STORAGE"), gets(fixed(storage).from(25))},
	{"the companion device manager", named("com.android.companiondevicemanager"), gets(fixed(location, nearby).from(26).to(34))},
	{"the companion device manager", configured("config_companionDeviceManagerPackage"), gets(fixed(location, nearby).from(35))},
	{"the ringtone picker", action("android.intent.action.RINGTONE_PICKER"), gets(fixed(storage).from(27))},
	{"a text classifier", textClassifiers, gets(
		loose(phone, sms, calendar, location, contacts).from(28).to(29), loose(coarseLocation, contacts).from(30))},
	{"the content capture service", configured("config_defaultContentCaptureService"), gets(
		loose(phone, sms, location, contacts).from(30).to(32), loose(storage).from(31).to(32))},
	{"the attention service", configured("config_defaultAttentionService"), gets(loose(camera).from(29).to(32))},
	{"the shared storage backup", named("com.android.sharedstoragebackup"), gets(fixed(storage).from(28))},
	{"the system captions service", configured("config_defaultSystemCaptionsService"), gets(loose(microphone).from(29).to(32))},
	{"the Bluetooth MIDI service", named("com.android.bluetoothmidiservice"), gets(fixed(nearby))},
	{"the ad services", service(intent.Intent{Action: "android.adservices.AD_SERVICES_COMMON_SERVICE"}), gets(loose(notifications))},
}

// lateHandlers are named by other services as they start, after all other default grants.
var lateHandlers = []handler{
	{"the default SMS app", smsApp, gets(loose(phone, contacts, sms).to(28), loose(storage, microphone, camera).from(26).to(28))},
	{"Telecom's default dialer", dialers, gets(loose(phone, contacts, sms, microphone).to(28), loose(camera).from(25).to(28))},
	{"the SIM call manager", anyService("android.telecom.ConnectionService", "the carrier's configuration"), gets(loose(phone, microphone))},
	{"the app for open Wi-Fi networks", anyService("android.net.action.RECOMMEND_NETWORKS", "a setting"), gets(
		loose(coarseLocation).from(28).to(28), loose(location).from(29))},
	{"an enabled carrier app", anyService("android.service.carrier.CarrierService", "the SIM card"),
		gets(loose(phone, location, sms, notifications))},
	{"an enabled IMS service", anyService("android.telephony.ims.ImsService", "the phone process"), gets(
		loose(phone, microphone, location, camera).from(26), loose(contacts).from(28))},
	{"an enabled data service", anyService("android.telephony.data.DataService", "the phone process"), gets(fixed(phone, location).from(28))},
	{"the active eSIM app", esimApps, gets(fixed(camera).from(28), fixed(notifications).from(34))},
}

const (
	dial         = "android.intent.action.DIAL"
	view         = "android.intent.action.VIEW"
	globalSearch = "android.search.action.GLOBAL_SEARCH"
)

// A condition tells whether a device is of some kind.
type condition func(policy) bool

func watch(p policy) bool      { return p.Features[installed.Watch] }
func automotive(p policy) bool { return p.Features[installed.Automotive] }
func lowRAM(p policy) bool     { return p.LowRAM }

func tracksFitness(p policy) bool { return watch(p) && !p.Bool("config_trackerAppNeedsPermissions") }

func not(c condition) condition { return func(p policy) bool { return !c(p) } }

func (p policy) grantToHandlers(handlers []handler) {
	for _, h := range handlers {
		for _, c := range h.find(p) {
			if !p.isSystemApp(c.pkg) {
				continue
			}
			for _, g := range h.gifts {
				if p.In(g.levels) && (g.when == nil || g.when(p)) {
					p.give(c, h.title, g)
				}
			}
		}
	}
}

func (p policy) give(c candidate, title string, g gift) {
	o := offer{fixed: g.fixed, override: c.override, reason: "it is " + title + c.how, at: c.at}
	for _, permission := range p.grantable(c.pkg, p.members(g.groups)) {
		switch {
		case c.decider == "" && g.revoked:
			p.revoke(c.pkg, permission, o)
		case c.decider == "":
			p.grantOne(c.pkg, permission, o)
		case !g.revoked && p.obstacle(c.pkg, permission, o) == "":
			p.Doubt(c.pkg, permission, "Granted by default if it is "+title+", which "+c.decider+" decides on the device.", c.at)
		}
	}
}
