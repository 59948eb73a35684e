package grain

import (
	"reflect"
	"time"

	"github.com/filch/filch/internal/xsync"
)

// A Length is a guess at how long a computation will take.
type Length uint64

// The lengths.
const (
	Long  Length = iota // or unknown
	Brief               // too short to start helpers of its own
	Tiny                // too short for many thieves to be expected
)

// Sites is a profile of the places in a program where recursions start: how long each last
// took. Those that share an entry forget each other.
type Sites struct{ entries [256]xsync.Uint64 }

const lengthBits = 2

// A Site is one entry of the profile. The zero Site knows and learns nothing.
type Site struct {
	entry *xsync.Uint64
	key   uint64
}

// At returns the site of the function fn.
func (s *Sites) At(fn any) Site {
	if fn == nil {
		return Site{}
	}
	key := uint64(reflect.ValueOf(fn).Pointer())
	return Site{&s.entries[key*0x9e3779b97f4a7c15>>56], key << lengthBits}
}

// Guess returns the length of the last run.
func (s Site) Guess() Length {
	if s.entry == nil {
		return Long
	}
	if last := s.entry.Load() ^ s.key; last < 1<<lengthBits {
		return Length(last)
	}
	return Long
}

// Record notes that a run took elapsed, unless that is 0. Many callers may share a site, so
// it writes only what has changed.
func (s Site) Record(elapsed time.Duration) {
	length := Long
	switch {
	case s.entry == nil || elapsed <= 0:
		return
	case elapsed <= tinyTime:
		length = Tiny
	case elapsed <= briefTime:
		length = Brief
	}
	if length != s.Guess() {
		s.entry.Store(s.key | uint64(length))
	}
}
