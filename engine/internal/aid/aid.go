// Package aid knows the fixed user and group IDs of Android.
package aid

import (
	"strconv"
	"strings"
)

// The IDs that the package manager treats specially.
const (
	Root     = 0
	System   = 1000
	FirstApp = 10000
	LastApp  = 19999
	// PerUser separates the UIDs of one user from the next.
	PerUser = 100000
)

// runs lists names with consecutive IDs; "-" marks a gap.
var runs = []struct {
	first int
	names string
}{
	{0, "root daemon bin sys"},
	{1000, `system radio bluetooth graphics input audio camera log compass mount wifi adb install media dhcp
		sdcard_rw vpn keystore usb drm mdnsr gps - media_rw mtp - drmrpc nfc sdcard_r clat loop_radio mediadrm
		package_info sdcard_pics sdcard_av sdcard_all logd shared_relro dbus tlsdate mediaex audioserver
		metrics_coll metricsd webserv debuggerd mediacodec cameraserver firewall trunks nvram dns dns_tether
		webview_zygote vehicle_network media_audio media_video media_image tombstoned media_obb ese ota_update
		automotive_evs lowpan hsm reserved_disk statsd incidentd secure_element lmkd llkd iorapd gpu_service
		network_stack gsid fsverity_cert credstore external_storage ext_data_rw ext_obb_rw context_hub
		virtualizationservice artd uwb thread_network diced dmesgd jc_weaver jc_strongbox jc_identitycred
		sdk_sandbox security_log_writer prng_seeder uprobestats cros_ec mmd`},
	{2000, "shell cache diag"},
	{3001, "net_bt_admin net_bt inet net_raw net_admin net_bw_stats net_bw_acct net_bt_stack readproc wakelock uhid readtracefs virtualmachine"},
	{9997, "everybody misc nobody"},
}

// Table maps names to IDs.
type Table map[string]int

// Builtin returns the names that the C library knows.
func Builtin() Table {
	table := Table{}
	for _, run := range runs {
		for i, name := range strings.Fields(run.names) {
			table[name] = run.first + i
		}
	}
	delete(table, "-")
	return table
}

// AddFile adds the names of a partition's etc/passwd or etc/group.
func (t Table) AddFile(data []byte) {
	for line := range strings.Lines(string(data)) {
		if fields := strings.Split(line, ":"); len(fields) > 2 {
			if id, err := strconv.Atoi(fields[2]); err == nil {
				t[fields[0]] = id
			}
		}
	}
}

// Lookup returns the ID that a name, a number or "oem_" and a number stands for.
func (t Table) Lookup(name string) (int, bool) {
	if id, ok := t[name]; ok {
		return id, true
	}
	id, err := strconv.Atoi(strings.TrimPrefix(name, "oem_"))
	return id, err == nil && id >= 0
}
