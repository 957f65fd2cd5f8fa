// Package netconfig reads what an app's network security config says about
// cleartext traffic, as Android's XmlConfigSource does.
package netconfig

import (
	"strings"

	"github.com/imglint/imglint/apk"
)

// Cleartext reports whether a config permits cleartext to hosts that it does not
// name, and to which of those that it names. A silent config leaves it at fallback.
func Cleartext(config *apk.Element, fallback bool) (anyHost bool, hosts []string) {
	anyHost = fallback
	for _, child := range config.Children {
		if child.Name == "base-config" {
			anyHost = permits(child, fallback)
		}
	}
	return anyHost, permittedHosts(config, anyHost)
}

func permittedHosts(parent *apk.Element, permitted bool) []string {
	var hosts []string
	for _, child := range parent.Children {
		switch {
		case child.Name == "domain-config":
			hosts = append(hosts, permittedHosts(child, permits(child, permitted))...)
		case child.Name == "domain" && permitted:
			hosts = append(hosts, strings.ToLower(strings.TrimSpace(child.Text)))
		}
	}
	return hosts
}

func permits(config *apk.Element, inherited bool) bool {
	value, ok := config.Attributes["cleartextTrafficPermitted"]
	if !ok {
		return inherited
	}
	return value != "false" && value != "0"
}
