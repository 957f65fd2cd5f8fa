package pregrant

import "strings"

// A group is a set of permissions that handlers get together. A name without
// a dot is one of the platform's.
type group []string

var (
	phone = group{
		"READ_PHONE_STATE", "CALL_PHONE", "READ_CALL_LOG", "WRITE_CALL_LOG",
		"com.android.voicemail.permission.ADD_VOICEMAIL", "USE_SIP", "PROCESS_OUTGOING_CALLS",
	}
	sms           = group{"SEND_SMS", "RECEIVE_SMS", "READ_SMS", "RECEIVE_WAP_PUSH", "RECEIVE_MMS", "READ_CELL_BROADCASTS"}
	contacts      = group{"READ_CONTACTS", "WRITE_CONTACTS", "GET_ACCOUNTS"}
	calendar      = group{"READ_CALENDAR", "WRITE_CALENDAR"}
	microphone    = group{"RECORD_AUDIO"}
	camera        = group{"CAMERA"}
	activity      = group{"ACTIVITY_RECOGNITION"}
	notifications = group{"POST_NOTIFICATIONS"}

	location           = group{"ACCESS_FINE_LOCATION", "ACCESS_COARSE_LOCATION", "ACCESS_BACKGROUND_LOCATION"}
	foregroundLocation = group{"ACCESS_FINE_LOCATION", "ACCESS_COARSE_LOCATION"}
	coarseLocation     = group{"ACCESS_COARSE_LOCATION", "ACCESS_BACKGROUND_LOCATION"}
	fineLocation       = group{"ACCESS_FINE_LOCATION"}

	sensors = group{
		"BODY_SENSORS", "BODY_SENSORS_BACKGROUND",
		prefix + "health.READ_HEART_RATE", prefix + "health.READ_HEALTH_DATA_IN_BACKGROUND",
	}
	storage = group{
		"READ_EXTERNAL_STORAGE", "WRITE_EXTERNAL_STORAGE", "ACCESS_MEDIA_LOCATION",
		"READ_MEDIA_AUDIO", "READ_MEDIA_VIDEO", "READ_MEDIA_IMAGES", "READ_MEDIA_VISUAL_USER_SELECTED",
	}
	nearby = group{"BLUETOOTH_ADVERTISE", "BLUETOOTH_CONNECT", "BLUETOOTH_SCAN", "UWB_RANGING", "NEARBY_WIFI_DEVICES", "RANGING"}
)

// joined has the API level at which a permission joined its groups.
var joined = map[string]int{
	"ACCESS_BACKGROUND_LOCATION": 29, "ACTIVITY_RECOGNITION": 29,
	"ACCESS_MEDIA_LOCATION": 30,
	"BLUETOOTH_ADVERTISE":   31, "BLUETOOTH_CONNECT": 31, "BLUETOOTH_SCAN": 31, "UWB_RANGING": 31,
	"POST_NOTIFICATIONS": 33, "BODY_SENSORS_BACKGROUND": 33, "NEARBY_WIFI_DEVICES": 33,
	"READ_MEDIA_AUDIO": 33, "READ_MEDIA_VIDEO": 33, "READ_MEDIA_IMAGES": 33,
	"READ_MEDIA_VISUAL_USER_SELECTED": 34,
	"RANGING":                         36, prefix + "health.READ_HEART_RATE": 36, prefix + "health.READ_HEALTH_DATA_IN_BACKGROUND": 36,
}

// members returns the full names of the groups' permissions in this release.
func (p policy) members(groups []group) []string {
	var names []string
	for _, g := range groups {
		for _, name := range g {
			switch {
			case !p.In(span{From: joined[name]}):
			case strings.Contains(name, "."):
				names = append(names, name)
			default:
				names = append(names, prefix+name)
			}
		}
	}
	return names
}

// A gift is what a handler gets in a range of releases.
type gift struct {
	groups  []group
	fixed   bool
	revoked bool // it loses them instead
	levels  span
	when    condition // nil for every device
}

func loose(groups ...group) gift   { return gift{groups: groups} }
func fixed(groups ...group) gift   { return gift{groups: groups, fixed: true} }
func revoked(groups ...group) gift { return gift{groups: groups, revoked: true} }

func (g gift) from(level int) gift {
	g.levels.From = level
	return g
}

func (g gift) to(level int) gift {
	g.levels.To = level
	return g
}

func (g gift) on(c condition) gift {
	g.when = c
	return g
}
