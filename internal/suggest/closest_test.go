package suggest

import (
	"slices"
	"testing"
)

func TestClosest(t *testing.T) {
	valid := []string{"com.example.camera", "com.example.cameras", "com.example.clock", "com.example.camera", "org.other.CAMERA_X"}
	for word, want := range map[string][]string{
		"com.example.camra": {"com.example.camera", "com.example.cameras"},
		"CLOK":              {"com.example.clock"},
		"other":             {"org.other.CAMERA_X"},
		"camera":            {"com.example.camera", "com.example.cameras"},
		"zebra":             nil,
	} {
		if got := Closest(word, valid, 2); !slices.Equal(got, want) {
			t.Errorf("Closest(%q) = %q, want %q", word, got, want)
		}
	}
}
