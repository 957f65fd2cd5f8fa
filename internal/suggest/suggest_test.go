package suggest

import (
	"strings"
	"testing"
)

func TestUnknown(t *testing.T) {
	valid := []string{"partition", "path", "startsWith"}
	for word, want := range map[string]string{
		"partiton":               `did you mean "partition"?`,
		"ptah":                   `did you mean "path"?`,
		"STARTSWITH":             `did you mean "startsWith"?`,
		"uid":                    "expected one of: partition, path, startsWith",
		"":                       "expected one of: partition, path, startsWith",
		strings.Repeat("p", 200): "expected one of: partition, path, startsWith",
	} {
		if got := Unknown("field", word, valid).Error(); got != `unknown field "`+word+`"; `+want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if got, want := Unknown("pack", "x", nil).Error(), `unknown pack "x"; no pack is defined`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
