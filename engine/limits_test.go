package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/firmwaretest"
)

func TestLimitsOfAWholeBoot(t *testing.T) {
	const perApp = 50_000
	repeated := app{Name: subject, Manifest: strings.Repeat(`<uses-permission android:name="a.P"/>`, perApp)}.APK(33).Bytes(t)
	manyItems := firmwaretest.New(t, 33)
	for i := range 41 {
		manyItems.File(fmt.Sprintf("/system/app/App%d.apk", i), string(repeated))
	}

	manyGrants, asker := firmwaretest.New(t, 33), app{Path: "/system/app/App", Name: subject, Key: "k", SharedUser: "a.uid"}
	for i := range perApp {
		asker.Requests = append(asker.Requests, fmt.Sprint("a.P", i))
	}
	manyGrants.Add(asker)
	for i := range 40 {
		manyGrants.Add(app{Path: fmt.Sprint("/system/app/Member", i), Name: fmt.Sprint("a.member", i), Key: "k", SharedUser: "a.uid"})
	}

	for want, f := range map[string]*firmware{"limit of 2000000 requests": manyItems, "limit of 2000000 grants": manyGrants} {
		if _, err := engine.Boot(t.Context(), f.FS(), engine.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
