package grain

import (
	"math/bits"
	"reflect"
	"time"

	"github.com/filch/filch/internal/xsync"
)

// A Length is a guess at how long some work will take.
type Length uint64

// The lengths.
const (
	Unknown Length = iota // or long
	Brief                 // too short for fine blocks to pay
	Tiny                  // too short for waking a helper to pay

	// slipped is Tiny after one Brief run, which may have been the machine's doing. A
	// run that wakes a helper seldom looks Tiny, so the way back is slow.
	slipped
)

const (
	briefTime = 500 * time.Microsecond * xsync.Slowdown
	tinyTime  = 25 * time.Microsecond * xsync.Slowdown

	// Overrun is when work that was taken for Tiny wakes a helper after all.
	Overrun = 2 * tinyTime
	// WakeDelay is when a timer does so, if the work does not look up.
	WakeDelay = time.Millisecond

	// After a wrong guess, this many short runs go by before the next guess.
	doubtRuns = 16
)

// Sites remembers how long the work that starts at each place in a program last
// took. Places that share an entry forget each other.
type Sites struct{ entries [256]xsync.Uint64 }

// An entry is a key, the runs left of the doubt, and a Length.
const lengthBits, doubtBits = 2, 6

// A Site is one place in a program. The zero Site knows and learns nothing.
type Site struct {
	entry *xsync.Uint64
	key   uint64
}

// At returns the site of the function fn, on about that many items.
func (s *Sites) At(fn any, items uint64) Site {
	if fn == nil {
		return Site{}
	}
	key := uint64(reflect.ValueOf(fn).Pointer())<<7 | uint64(bits.Len64(items))
	return Site{&s.entries[key*0x9e3779b97f4a7c15>>56], key << (lengthBits + doubtBits)}
}

func (s Site) read() (last Length, doubt uint64) {
	if state := s.entry.Load() ^ s.key; state < 1<<(lengthBits+doubtBits) {
		return Length(state % (1 << lengthBits)), state >> lengthBits
	}
	return Unknown, 0
}

// Guess returns the length of the last run, unless that is in doubt.
func (s Site) Guess() Length {
	if s.entry == nil {
		return Unknown
	}
	if last, doubt := s.read(); doubt == 0 {
		return min(last, Tiny)
	}
	return Unknown
}

// Record notes that a run took elapsed. Many workers may run one site, so it
// writes only what has changed.
func (s Site) Record(elapsed time.Duration) {
	if s.entry == nil {
		return
	}
	last, doubt := s.read()
	length, left := Unknown, doubt
	switch {
	case elapsed > briefTime && last != Unknown:
		left = doubtRuns
	case elapsed <= 0, elapsed > briefTime: // a coarse clock, or a bubble's, gives 0
	case elapsed > tinyTime && last == Tiny && doubt == 0:
		length = slipped
	case elapsed > tinyTime:
		length, left = Brief, max(doubt, 1)-1
	default:
		length, left = Tiny, max(doubt, 1)-1
	}
	if length != last || left != doubt {
		s.entry.Store(s.key | left<<lengthBits | uint64(length))
	}
}
