//go:build realtools

package apk

import "testing"

func TestFrameworkReference(t *testing.T) {
	framework, err := openFixture(t, "/usr/share/android-framework-res/framework-res.apk").Resources()
	if err != nil {
		t.Fatal(err)
	}
	app, err := openFixture(t, "testdata/app.apk").Resources()
	if err != nil {
		t.Fatal(err)
	}
	p := Platform{APILevel: 29, Resources: framework}
	if got, _, err := app.Lookup("string", "framework", p); got.Text != "OK" {
		t.Errorf("@android:string/ok = %+v, %v", got, err)
	}
	if got, _, err := framework.Lookup("integer", "config_shortAnimTime", p); got.Int != 200 {
		t.Errorf("config_shortAnimTime = %+v, %v", got, err)
	}
}
