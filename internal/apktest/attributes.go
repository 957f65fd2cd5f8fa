package apktest

import (
	"errors"
	"strconv"
	"strings"
)

var (
	errUnknownAttribute = errors.New("the attribute is missing from apktest's table")
	errUnknownResource  = errors.New("no such resource")
	errBadValue         = errors.New("the value is not of the attribute's type")
)

// attribute is an attribute in Android's namespace.
type attribute struct {
	id    int         // 0 if Android matches it by name
	parse valueParser // nil for a string
}

// valueParser types the text of an attribute, or reports false.
type valueParser func(text string) (value, bool)

var attributes = map[string]attribute{
	"allowBackup":                    {0x01010280, boolean},
	"authorities":                    {0x01010018, nil},
	"autoVerify":                     {0x010104ee, boolean},
	"backgroundPermission":           {0x01120016, nil}, // private, so its ID varies; this is API 29's
	"certDigest":                     {0x01010548, nil},
	"debuggable":                     {0x0101000f, boolean},
	"directBootAware":                {0x01010505, boolean},
	"enabled":                        {0x0101000e, boolean},
	"exported":                       {0x01010010, boolean},
	"extractNativeLibs":              {0x010104ea, boolean},
	"featureFlag":                    {0, nil},
	"grantUriPermissions":            {0x0101001b, boolean},
	"hasCode":                        {0x0101000c, boolean},
	"host":                           {0x01010028, nil},
	"icon":                           {0x01010002, nil},
	"isFeatureSplit":                 {0x0101055b, boolean},
	"isSplitRequired":                {0x01010591, boolean},
	"isStatic":                       {0x0101055a, boolean},
	"knownCerts":                     {0x0101062a, nil},
	"label":                          {0x01010001, nil},
	"maxSdkVersion":                  {0x01010271, integer},
	"mimeType":                       {0x01010026, nil},
	"minSdkVersion":                  {0x0101020c, inferred},
	"multiArch":                      {0x0101048e, boolean},
	"name":                           {0x01010003, nil},
	"networkSecurityConfig":          {0x01010527, nil},
	"path":                           {0x0101002a, nil},
	"pathAdvancedPattern":            {0x01010620, nil},
	"pathPattern":                    {0x0101002c, nil},
	"pathPrefix":                     {0x0101002b, nil},
	"pathSuffix":                     {0x0101061e, nil},
	"permission":                     {0x01010006, nil},
	"permissionFlags":                {0x010103c7, flags(permissionFlags)},
	"permissionGroup":                {0x0101000a, nil},
	"persistent":                     {0x0101000d, boolean},
	"persistentWhenFeatureAvailable": {0x01010563, nil},
	"port":                           {0x01010029, nil},
	"priority":                       {0x0101001c, integer},
	"process":                        {0x01010011, nil},
	"protectionLevel":                {0x01010009, flags(protectionLevels)},
	"readPermission":                 {0x01010007, nil},
	"required":                       {0x0101028e, boolean},
	"requiredFeature":                {0x01010554, nil},
	"requiredNotFeature":             {0x01010555, nil},
	"requiredSplitTypes":             {0x0101064e, nil},
	"requiredSystemPropertyName":     {0x01010565, nil},
	"requiredSystemPropertyValue":    {0x01010566, nil},
	"resource":                       {0x01010025, nil},
	"scheme":                         {0x01010027, nil},
	"sharedUserId":                   {0x0101000b, nil},
	"sharedUserMaxSdkVersion":        {0x0101064d, integer},
	"shell":                          {0x01010594, boolean},
	"ssp":                            {0x010103e3, nil},
	"sspAdvancedPattern":             {0x01010621, nil},
	"sspPattern":                     {0x010103e5, nil},
	"sspPrefix":                      {0x010103e4, nil},
	"sspSuffix":                      {0x0101061f, nil},
	"targetActivity":                 {0x01010202, nil},
	"targetName":                     {0x0101044d, nil},
	"targetPackage":                  {0x01010021, nil},
	"targetSdkVersion":               {0x01010270, inferred},
	"testOnly":                       {0x01010272, boolean},
	"use32bitAbi":                    {0x01010515, boolean},
	"usesCleartextTraffic":           {0x010104ec, boolean},
	"usesPermissionFlags":            {0x01010644, flags(requestFlags)},
	"value":                          {0x01010024, inferred},
	"version":                        {0x01010519, integer},
	"versionCode":                    {0x0101021b, integer},
	"versionCodeMajor":               {0x01010576, integer},
	"versionMajor":                   {0x01010577, integer},
	"versionName":                    {0x0101021c, nil},
	"writePermission":                {0x01010008, nil},
}

// plainAttributes are those without a namespace that aapt2 types.
var plainAttributes = map[string]valueParser{"coreApp": boolean}

var protectionLevels = map[string]int{
	"normal": 0, "dangerous": 1, "signature": 2, "signatureOrSystem": 3, "internal": 4,
	"privileged": 0x10, "system": 0x10, "development": 0x20, "appop": 0x40, "pre23": 0x80,
	"installer": 0x100, "verifier": 0x200, "preinstalled": 0x400, "setup": 0x800,
	"instant": 0x1000, "runtime": 0x2000, "oem": 0x4000, "vendorPrivileged": 0x8000,
	"textClassifier": 0x10000, "wellbeing": 0x20000, "documenter": 0x40000, "configurator": 0x80000,
	"incidentReportApprover": 0x100000, "appPredictor": 0x200000, "module": 0x400000, "companion": 0x800000,
	"retailDemo": 0x1000000, "recents": 0x2000000, "role": 0x4000000, "knownSigner": 0x8000000,
}

var permissionFlags = map[string]int{
	"costsMoney": 0x1, "removed": 0x2, "hardRestricted": 0x4, "softRestricted": 0x8, "immutablyRestricted": 0x10,
}

var requestFlags = map[string]int{"neverForLocation": 0x10000}

func boolean(text string) (value, bool) {
	return boolValue(text == "true"), text == "true" || text == "false"
}

func integer(text string) (value, bool) {
	if digits, ok := strings.CutPrefix(text, "0x"); ok {
		n, err := strconv.ParseUint(digits, 16, 32)
		return value{typeHex, int(n)}, err == nil
	}
	n, err := strconv.ParseInt(text, 10, 32)
	return value{typeDecimal, int(n)}, err == nil
}

// inferred takes text for a number or a boolean if it can, else for a string.
func inferred(text string) (value, bool) {
	if v, ok := integer(text); ok {
		return v, true
	}
	if v, ok := boolean(text); ok {
		return v, true
	}
	return value{kind: typeString}, true
}

// flags parses names or numbers joined by "|".
func flags(names map[string]int) valueParser {
	return func(text string) (value, bool) {
		v := value{kind: typeHex}
		for word := range strings.SplitSeq(text, "|") {
			bits, known := names[word]
			number, numeric := integer(word)
			if !known && !numeric {
				return value{}, false
			}
			v.data |= bits | number.data
		}
		return v, true
	}
}
