package rules

import (
	"strings"
	"testing"
	"time"
)

func TestWaivers(t *testing.T) {
	// Late on 30 June in UTC, and already 1 July where the clock is.
	now := time.Date(2027, 7, 1, 1, 0, 0, 0, time.FixedZone("east", 2*60*60))
	for keys, want := range map[string]string{
		"rule: mine":                                   "",
		"rule: 'mi*', package: 'com.a??'":              "",
		"rule: mine, permission: p.A, path: /system/*": "",
		"rule: mine, expires: 2027-06-30":              "",
		"rule: mine, expires: 2027-06-29":              "policy.yaml:8: the waiver of mine expired on 2027-06-29",
		"rule: mine, package: com.ap":                  "policy.yaml:8: the waiver of mine matches no finding",
		"rule: mine, package: 'c.m.*'":                 "matches no finding",
		"rule: mine, package: com.app, permission: p":  "matches no finding",
		"rule: mine, path: /vendor/*":                  "matches no finding",
		"rule: boot-failure":                           "matches no finding",
	} {
		policy := mustLoad(t, policyOf("packages", "true", "x")+"waivers: [{reason: agreed, "+keys+"}]")
		result := Result{Findings: []Finding{{Rule: "mine", Severity: Error, Package: "com.app", Permission: "p.A", Path: "/system/app/A.apk"}}}
		stale := waive(result.Findings, policy.waivers, now)
		if accepted := !result.Reaches(Note); accepted != (want == "") || accepted != (len(stale) == 0) {
			t.Errorf("%s: accepted is %t, and stale are %v", keys, accepted, stale)
		} else if !accepted && !strings.HasSuffix(stale[0].String(), want) {
			t.Errorf("%s: got %q, want %q", keys, stale[0], want)
		}
	}
}

func TestFirstWaiverInForceGivesTheReason(t *testing.T) {
	policy := policyOf("packages", "true", "x") + `waivers:
  - {rule: mine, reason: expired, expires: 2020-01-01}
  - {rule: mine, reason: first}
  - {rule: mine, reason: second}
`
	if got := findingsOf(t, deviceWith(), "mine", policy)[0].Waiver; got == nil || got.Reason != "first" {
		t.Errorf("got %+v", got)
	}
	if got := check(t, deviceWith(), policy).StaleWaivers; len(got) != 1 || got[0].Reason != "expired" {
		t.Errorf("stale are %v", got)
	}
}
