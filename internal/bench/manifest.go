//go:build linux

package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
)

// manifest returns the app's AndroidManifest.xml as text.
func (a *app) manifest() []byte {
	m := &manifestWriter{app: a, dice: a.random()}
	m.printf(`<manifest xmlns:android="http://schemas.android.com/apk/res/android" package=%q`, a.pkg)
	m.printf(` android:versionCode="29" android:versionName=%q`, m.sometimes(10, "@string/version", "10"))
	if a.key == platformKey && a.class != overlayClass {
		m.printf("%s", m.sometimes(30, ` android:sharedUserId="android.uid.system"`, ""))
	}
	m.printf(`><uses-sdk android:minSdkVersion="23" android:targetSdkVersion=%q/>`, m.sometimes(15, "26", "29"))
	if a.class == overlayClass {
		m.printf(`<overlay android:targetPackage=%q android:isStatic="true" android:priority="%d"/><application android:hasCode="false"/>`,
			m.sometimes(30, "android", fmt.Sprintf("%sapp%03d", packagePrefix, a.index+200)), a.index)
	} else {
		m.permissions()
		m.application()
	}
	m.printf(`</manifest>`)
	return m.Bytes()
}

type manifestWriter struct {
	bytes.Buffer
	*app
	dice *rand.Rand
}

func (m *manifestWriter) printf(format string, args ...any) { fmt.Fprintf(m, format, args...) }

// sometimes returns rare in this many of a hundred calls.
func (m *manifestWriter) sometimes(percent int, rare, usual string) string {
	if m.dice.IntN(100) < percent {
		return rare
	}
	return usual
}

func (m *manifestWriter) ownPermission(n int) string {
	return fmt.Sprintf("%s.permission.ACCESS_FEATURE_%d", m.pkg, n)
}

func (m *manifestWriter) permissions() {
	for _, p := range m.requested {
		m.printf(`<uses-permission android:name=%q/>`, p.Name)
	}
	for n := range m.defines {
		m.printf(`<permission android:name=%q android:label="@string/text_0" android:protectionLevel=%q/>`,
			m.ownPermission(n), m.sometimes(15, "normal", "signature"))
	}
	m.printf(`<uses-permission android:name=%q/>`, m.ownPermission(0))
}

func (m *manifestWriter) application() {
	m.printf(`<application android:label="@string/text_0" android:icon="@drawable/ic_action_picture_0" android:supportsRtl="true"`)
	m.printf(` android:extractNativeLibs="false"`)
	if m.code > mB {
		m.printf("%s", m.sometimes(25, ` android:networkSecurityConfig="@xml/network_security_config"`, ""))
	}
	m.printf(`>%s`, m.duty)
	for n := range around(m.dice, m.components) {
		m.component(n)
	}
	m.printf(`</application>`)
}

func (m *manifestWriter) component(n int) {
	kinds := []string{"activity", "activity", "activity", "activity", "service", "service", "service", "receiver", "receiver", "provider"}
	kind := kinds[m.dice.IntN(len(kinds))]
	name := fmt.Sprintf("%s.feature%d.%s.Component%d", m.pkg, n/8, kind, n)
	m.printf(`<%s android:name=%q android:label="@string/text_%d"`, kind, name, n%m.strings)
	m.printf("%s", m.sometimes(4, ` android:enabled="@bool/feature_enabled"`, ""))
	m.printf("%s", m.sometimes(30, fmt.Sprintf(` android:permission=%q`, m.ownPermission(n%m.defines)), ""))
	m.printf("%s", m.sometimes(60, fmt.Sprintf(` android:exported=%q`, m.sometimes(40, "true", "false")), ""))
	switch kind {
	case "provider":
		m.printf(` android:authorities="%s.provider%d"`, m.pkg, n)
	case "activity":
		m.printf(` android:theme="@android:style/Theme.DeviceDefault" android:configChanges="orientation|screenSize"`)
	}
	m.printf(`>`)
	if kind != "provider" && m.dice.IntN(100) < 65 {
		m.filter(kind, n)
	}
	m.printf("%s</%s>", m.sometimes(25, `<meta-data android:name="com.example.FRAGMENT_CLASS" android:value="`+name+`Fragment"/>`, ""), kind)
}

func (m *manifestWriter) filter(kind string, n int) {
	m.printf(`<intent-filter><action android:name="%s.action.START_FEATURE_%d"/>`, m.pkg, n)
	switch kind {
	case "activity":
		m.printf(`<category android:name="android.intent.category.DEFAULT"/>`)
		m.printf("%s", m.sometimes(30, `<action android:name="android.intent.action.VIEW"/><data android:scheme="https" android:host="example.com"/>`, ""))
	case "receiver":
		m.printf("%s", m.sometimes(50, `<action android:name="android.intent.action.BOOT_COMPLETED"/>`, ""))
	}
	m.printf(`</intent-filter>`)
}
