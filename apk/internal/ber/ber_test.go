package ber

import (
	"strings"
	"testing"
)

func TestLengths(t *testing.T) {
	for input, want := range map[string]string{
		"\x04\x02ab!":                          "ab",
		"\x04\x83\x00\x00\x02ab":               "ab",
		"\x30\x80\x04\x02\x00\x00\x00\x00":     "\x04\x02\x00\x00",
		"\x30\x80\x30\x80\x00\x00\x00\x00rest": "\x30\x80\x00\x00",
	} {
		r := NewReader([]byte(input))
		if got := r.Next().Content; string(got) != want || r.Err() != nil {
			t.Errorf("%x: got %x, %v; want %x", input, got, r.Err(), want)
		}
	}
}

func TestMalformed(t *testing.T) {
	for _, input := range []string{
		"", "\x04", "\x04\x02a", "\x04\x82\x00", "\x04\x80\x00\x00", "\x30\x80\x04\x00",
		"\x04\x89\x01\x00\x00\x00\x00\x00\x00\x00\x00",
		strings.Repeat("\x30\x80", maxDepth+1) + strings.Repeat("\x00\x00", maxDepth+1),
	} {
		r := NewReader([]byte(input))
		if r.Next(); r.Err() == nil {
			t.Errorf("%x: no error", input)
		}
	}
}

func TestFailureReachesTheRoot(t *testing.T) {
	r := NewReader([]byte("\x30\x02\x04\x00\x04\x00"))
	r.Enter(Sequence).Read(Integer)
	if r.Err() == nil || r.More() {
		t.Errorf("got error %v and More() = %t", r.Err(), r.More())
	}
}
