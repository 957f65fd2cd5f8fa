package plural

import "testing"

func TestCount(t *testing.T) {
	for want, got := range map[string]string{
		"0 packages": Count(0, "package"), "1 library": Count(1, "library"), "2 libraries": Count(2, "library"), "2 overlays": Count(2, "overlay"),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
