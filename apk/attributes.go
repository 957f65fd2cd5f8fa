package apk

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/imglint/imglint/apk/internal/arsc"
	"github.com/imglint/imglint/apk/internal/binxml"
	"github.com/imglint/imglint/apk/internal/res"
)

const androidNamespace = "http://schemas.android.com/apk/res/android"

// attr is the resource ID of a framework attribute.
type attr uint32

const (
	attrName                           attr = 0x01010003
	attrPermission                     attr = 0x01010006
	attrReadPermission                 attr = 0x01010007
	attrWritePermission                attr = 0x01010008
	attrProtectionLevel                attr = 0x01010009
	attrPermissionGroup                attr = 0x0101000a
	attrSharedUserID                   attr = 0x0101000b
	attrHasCode                        attr = 0x0101000c
	attrPersistent                     attr = 0x0101000d
	attrEnabled                        attr = 0x0101000e
	attrDebuggable                     attr = 0x0101000f
	attrExported                       attr = 0x01010010
	attrProcess                        attr = 0x01010011
	attrAuthorities                    attr = 0x01010018
	attrPriority                       attr = 0x0101001c
	attrTargetPackage                  attr = 0x01010021
	attrMIMEType                       attr = 0x01010026
	attrScheme                         attr = 0x01010027
	attrHost                           attr = 0x01010028
	attrPath                           attr = 0x0101002a
	attrPathPrefix                     attr = 0x0101002b
	attrPathPattern                    attr = 0x0101002c
	attrTargetActivity                 attr = 0x01010202
	attrMinSDKVersion                  attr = 0x0101020c
	attrVersionCode                    attr = 0x0101021b
	attrVersionName                    attr = 0x0101021c
	attrTargetSDKVersion               attr = 0x01010270
	attrMaxSDKVersion                  attr = 0x01010271
	attrTestOnly                       attr = 0x01010272
	attrRequired                       attr = 0x0101028e
	attrPermissionFlags                attr = 0x010103c7
	attrSSP                            attr = 0x010103e3
	attrSSPPrefix                      attr = 0x010103e4
	attrSSPPattern                     attr = 0x010103e5
	attrTargetName                     attr = 0x0101044d
	attrMultiArch                      attr = 0x0101048e
	attrExtractNativeLibs              attr = 0x010104ea
	attrUsesCleartextTraffic           attr = 0x010104ec
	attrDirectBootAware                attr = 0x01010505
	attrUse32BitABI                    attr = 0x01010515
	attrVersion                        attr = 0x01010519
	attrNetworkSecurityConfig          attr = 0x01010527
	attrCertDigest                     attr = 0x01010548
	attrRequiredFeature                attr = 0x01010554
	attrRequiredNotFeature             attr = 0x01010555
	attrIsStatic                       attr = 0x0101055a
	attrPersistentWhenFeatureAvailable attr = 0x01010563
	attrRequiredSystemPropertyName     attr = 0x01010565
	attrRequiredSystemPropertyValue    attr = 0x01010566
	attrVersionCodeMajor               attr = 0x01010576
	attrVersionMajor                   attr = 0x01010577
	attrIsSplitRequired                attr = 0x01010591
	attrShell                          attr = 0x01010594
	attrResourcesMap                   attr = 0x01010609
	attrPathSuffix                     attr = 0x0101061e
	attrSSPSuffix                      attr = 0x0101061f
	attrPathAdvancedPattern            attr = 0x01010620
	attrSSPAdvancedPattern             attr = 0x01010621
	attrKnownCerts                     attr = 0x0101062a
	attrUsesPermissionFlags            attr = 0x01010644
	attrSharedUserMaxSDKVersion        attr = 0x0101064d
)

// The methods below mirror those of Android's TypedArray.

// peek returns an attribute's resolved value, and false if it is absent or null.
func (x *xmlFile) peek(e *binxml.Element, id attr) (resolved, bool) {
	a, ok := e.ByID(uint32(id))
	if !ok {
		return resolved{}, false
	}
	v := x.evaluate(a.Value())
	if pkg := arsc.ID(v.Data).Package(); v.dangling() && pkg > frameworkPackage && pkg < appPackage {
		// It lies in a shared library, which a device would load and we lack.
		return resolved{}, false
	}
	return v, !v.IsNull()
}

// string is getString.
func (x *xmlFile) string(e *binxml.Element, id attr) string {
	v, _ := x.peek(e, id)
	return v.String()
}

// literal is getNonResourceString: a string that stands in the file itself.
func (x *xmlFile) literal(e *binxml.Element, id attr) (string, bool) {
	a, ok := e.ByID(uint32(id))
	if !ok || a.Value().Type != res.String {
		return "", false
	}
	return x.evaluate(a.Value()).Text, true
}

// constant is getNonConfigurationString: a value that is the same in every
// configuration.
func (x *xmlFile) constant(e *binxml.Element, id attr) (string, bool) {
	v, ok := x.peek(e, id)
	if !ok || v.varies {
		return "", false
	}
	return v.String(), true
}

// boolean is getBoolean.
func (x *xmlFile) boolean(e *binxml.Element, id attr, fallback bool) bool {
	if b := x.optionalBoolean(e, id); b != nil {
		return *b
	}
	return fallback
}

func (x *xmlFile) optionalBoolean(e *binxml.Element, id attr) *bool {
	v, ok := x.peek(e, id)
	if !ok {
		return nil
	}
	return new(v.IsInt() && v.Data != 0 || v.Text == "true" || v.Text == "TRUE" || v.Text == "1")
}

// integer is getInt, which parses a string and throws if it is no number.
func (x *xmlFile) integer(e *binxml.Element, id attr, fallback int) int {
	v, _ := x.peek(e, id)
	if v.IsInt() {
		return v.Int()
	}
	if v.Text == "" {
		return fallback
	}
	n, err := strconv.ParseInt(strings.Replace(v.Text, "#", "0x", 1), 0, 32)
	if err != nil {
		x.fail(fmt.Errorf("<%s>: java.lang.NumberFormatException: For input string: %q", e.Name, v.Text))
	}
	return int(n)
}

// number returns an attribute that is compiled as an integer, or else 0.
func (x *xmlFile) number(e *binxml.Element, id attr) int {
	if v, _ := x.peek(e, id); v.IsInt() {
		return v.Int()
	}
	return 0
}

// stringList returns the items of an array, or a single string as a list.
func (x *xmlFile) stringList(e *binxml.Element, id attr) []string {
	v, ok := x.peek(e, id)
	if !ok || v.dangling() {
		return nil
	}
	if v.bag == nil {
		return []string{v.String()}
	}
	items, err := x.items(v)
	x.fail(err)
	return items
}

// orEmpty reads an absent string as an empty one.
func orEmpty(s string, _ bool) string { return s }

// orNil reads an absent string as nil.
func orNil(s string, ok bool) *string {
	if !ok {
		return nil
	}
	return &s
}

// appendIf appends s if it is present.
func appendIf(list *[]string) func(s string, ok bool) {
	return func(s string, ok bool) {
		if ok {
			*list = append(*list, s)
		}
	}
}
