package sched

import "time"

var epoch = time.Now()

// now reads the monotonic clock. In a synctest bubble it stands still.
func now() time.Duration { return time.Since(epoch) }

// inBubble reports whether the caller is in a synctest bubble, where times have
// no monotonic reading for Round to strip.
func inBubble() bool {
	t := time.Now()
	return t == t.Round(0) //nolint:staticcheck // == tells the two apart, Equal does not
}
