package tracefile

import (
	"syscall"
	"time"
)

// loaded is real time, since packages are initialized outside any synctest bubble.
var loaded = time.Now()

// now returns the real time since the program began. In a synctest bubble package
// time knows only fake time, so there it asks the system, whose answer is in whole
// microseconds. A system that has no answer gives 0, and spans of no length.
func now() time.Duration {
	if t := time.Now(); t != t.Round(0) { //nolint:staticcheck // only real time has a monotonic reading to strip
		return t.Sub(loaded)
	}
	var wall syscall.Timeval
	if syscall.Gettimeofday(&wall) != nil {
		return 0
	}
	return time.Duration(wall.Nano() - loaded.UnixNano())
}
