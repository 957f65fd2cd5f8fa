//go:build linux

package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
)

// compileResources writes the resources that the apps of a class share below
// dir, and compiles them into the archive that [class.compiled] names.
func (c *class) compileResources(dir string) error {
	source := filepath.Join(dir, c.name)
	for name, data := range c.resources() {
		if err := writeFile(filepath.Join(source, name), data); err != nil {
			return err
		}
	}
	return tool("aapt2", "compile", "--no-crunch", "--dir", source, "-o", c.compiled(dir))
}

func (c *class) compiled(dir string) string { return filepath.Join(dir, c.name+".zip") }

func (c *class) resources() map[string][]byte {
	const layout = `<LinearLayout xmlns:android="http://schemas.android.com/apk/res/android" android:orientation="vertical">
		<TextView android:layout_width="match_parent" android:layout_height="%ddp" android:text="@string/text_0"/></LinearLayout>`
	random := rand.New(rand.NewPCG(uint64(c.files), 2))
	files := map[string][]byte{
		"values/config.xml": []byte(`<resources><string name="version">10</string><bool name="feature_enabled">true</bool>
			<bool name="config_voice_capable">true</bool></resources>`),
		"values/strings.xml":              c.translation(random),
		"xml/network_security_config.xml": []byte(`<network-security-config><base-config cleartextTrafficPermitted="false"/></network-security-config>`),
	}
	for n := range c.locales {
		files[fmt.Sprintf("values-%c%c/strings.xml", 'a'+n/20, 'a'+n%20)] = c.translation(random)
	}
	densities := []string{"mdpi", "hdpi", "xhdpi", "xxhdpi"}
	for n := range c.files {
		if n%2 == 1 {
			files[fmt.Sprintf("layout/fragment_settings_item_%d.xml", n)] = fmt.Appendf(nil, layout, n)
		} else {
			name := fmt.Sprintf("drawable-%s/ic_action_picture_%d.webp", densities[n/2%len(densities)], n/8)
			files[name] = noise(random, around(random, 1500))
		}
	}
	return files
}

// translation returns the class's strings in a made-up language, which compresses about as a real one does.
func (c *class) translation(random *rand.Rand) []byte {
	const letters = "eeeeaaatttooiinnssrrhldcumfpgwybvk"
	words := make([]string, 400)
	for i := range words {
		for range 2 + random.IntN(8) {
			words[i] += string(letters[random.IntN(len(letters))])
		}
	}
	text := bytes.NewBufferString("<resources>")
	for n := range c.strings {
		fmt.Fprintf(text, `<string name="text_%d">`, n)
		for range 1 + random.IntN(9) {
			text.WriteString(words[random.IntN(1+random.IntN(len(words)))] + " ")
		}
		text.WriteString("</string>\n")
	}
	text.WriteString("</resources>")
	return text.Bytes()
}
