package props

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// deriveFingerprint builds ro.build.fingerprint if no file sets it.
func (s *Set) deriveFingerprint() {
	if s.Get("ro.build.fingerprint") != "" {
		return
	}
	part := func(value string) string { return cmp.Or(value, "unknown") }
	s.Values["ro.build.fingerprint"] = Value{Text: fmt.Sprintf("%s/%s/%s:%s/%s/%s:%s/%s",
		part(s.product("brand")), part(s.product("name")), part(s.product("device")),
		part(cmp.Or(s.Get("ro.build.version.release_or_codename"), s.Get("ro.build.version.release"))),
		part(cmp.Or(s.Get("ro.build.id"), s.Get("ro.build.legacy.id"))), part(s.Get("ro.build.version.incremental")),
		part(s.Get("ro.build.type")), part(s.Get("ro.build.tags")))}
}

// product returns ro.product.<field>, or the value of the first partition that has its own.
func (s *Set) product(field string) string {
	value := s.Get("ro.product." + field)
	order := cmp.Or(s.Get("ro.product.property_source_order"), "product,product_services,odm,vendor,system_ext,system")
	for source := range strings.SplitSeq(order, ",") {
		value = cmp.Or(value, s.Get("ro.product."+source+"."+field))
	}
	return value
}

func (s *Set) deriveABILists() {
	const name = "product.cpu.abilist"
	if s.Get("ro."+name) != "" {
		return
	}
	for _, source := range []string{"product", "odm", "vendor", "system"} {
		wide, narrow := s.Get("ro."+source+"."+name+"64"), s.Get("ro."+source+"."+name+"32")
		if wide != "" || narrow != "" {
			s.Values["ro."+name] = Value{Text: strings.Trim(wide+","+narrow, ",")}
			s.Values["ro."+name+"64"] = Value{Text: wide}
			s.Values["ro."+name+"32"] = Value{Text: narrow}
			return
		}
	}
}

// List returns the items of a comma-separated property.
func (s *Set) List(name string) []string {
	return slices.DeleteFunc(strings.Split(s.Get(name), ","), func(item string) bool { return item == "" })
}
