package engine_test

import (
	"fmt"
	"testing"

	"github.com/imglint/imglint/engine"
	"github.com/imglint/imglint/internal/apktest"
	"github.com/imglint/imglint/internal/firmwaretest"
)

// configuratorOverlay makes the package named like the overlay's partition the device configurator.
func configuratorOverlay(partition string, priority int, attrs string) app {
	return app{
		Path: "/" + partition + "/overlay/O.apk", Name: "overlay." + partition,
		Manifest:  fmt.Sprintf(`<overlay android:targetPackage="android" android:priority="%d" %s/>`, priority, attrs),
		Resources: apktest.Resources{Strings: map[string]string{"config_deviceConfiguratorPackageName": "app." + partition}},
	}
}

func TestOverlayPrecedence(t *testing.T) {
	const static = `android:isStatic="true"`
	for name, tc := range map[string]struct {
		level         int
		vendorAttrs   string
		productConfig string
		want          string
	}{
		"highest priority":          {31, static, "", "vendor"},
		"later partition from 14":   {34, static, "", "product"},
		"not static":                {31, "", "", "product"},
		"required property":         {31, static + ` android:requiredSystemPropertyName="a" android:requiredSystemPropertyValue="b"`, "", "product"},
		"a config orders them all":  {31, static, `<overlay package="overlay.product" mutable="false" enabled="true"/>`, "product"},
		"a config ignores isStatic": {31, static, `<overlay package="overlay.product" enabled="true"/>`, "vendor"},
	} {
		t.Run(name, func(t *testing.T) {
			f := firmwaretest.New(t, tc.level).ConfigString("config_deviceConfiguratorPackageName", "").
				Add(configuratorOverlay("vendor", 9, tc.vendorAttrs), configuratorOverlay("product", 1, static),
					app{Path: "/system/app/App", Name: "app." + tc.want, Requests: []string{"WRITE_DEVICE_CONFIG"}})
			if tc.productConfig != "" {
				f.File("/product/overlay/config/config.xml", "<config>"+tc.productConfig+"</config>")
			}
			g := start(t, f).boots().decides("app."+tc.want, "WRITE_DEVICE_CONFIG", engine.ByProtectionFlag)
			if want := "/" + tc.want + "/overlay/O.apk"; g.Source.Path != want {
				t.Errorf("the grant cites %s, want %s", g.Source, want)
			}
		})
	}
}

func TestOverlayConfigFailures(t *testing.T) {
	const present = `<overlay package="overlay.product"/>`
	for config, want := range map[string]string{
		present:                              "",
		`<merge path="more.xml"/>`:           "",
		`<overlay package="absent"/>`:        "overlay absent not present in partition /product/overlay",
		`<merge path="more.xml"/>` + present: "configured multiple times",
		`<merge path="absent.xml"/>`:         "does not exist",
		`<merge path="../O.apk"/>`:           "outside of configuration directory",
		`<merge path="config.xml"/>`:         "depth exceeded",
	} {
		start(t, firmwaretest.New(t, 33).Add(configuratorOverlay("product", 1, "")).
			File("/product/overlay/config/more.xml", "<config>"+present+"</config>").
			File("/product/overlay/config/config.xml", "<config>"+config+"</config>")).failsWith(want)
	}
}
