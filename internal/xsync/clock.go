package xsync

import "time"

var epoch = time.Now()

// realNow reads the monotonic clock. In a synctest bubble it stands still.
func realNow() time.Duration { return time.Since(epoch) }

// realPause also counts its readings, in case the clock is coarse or stands still.
func realPause(d time.Duration) {
	const reading = 10 * time.Nanosecond // at least
	for end, left := realNow()+d, d; left > 0 && realNow() < end; left -= reading {
	}
}

// InBubble reports whether the caller is in a synctest bubble, where times have
// no monotonic reading for Round to strip.
func InBubble() bool { return bubbled(time.Now()) }

func bubbled(t time.Time) bool {
	return t == t.Round(0) //nolint:staticcheck // == tells the two apart, Equal does not
}

// NowOutsideBubble returns Now and the opposite of InBubble, for one reading of the clock.
func NowOutsideBubble() (now time.Duration, outside bool) {
	if modelled() {
		return Now(), true
	}
	t := time.Now()
	return t.Sub(epoch), !bubbled(t)
}

// A realTimer is a Timer on the real clock.
type realTimer struct{ timer *time.Timer }

func (t *realTimer) start(after time.Duration, fn func()) {
	if t.timer == nil {
		t.timer = time.AfterFunc(after, fn)
	} else {
		t.timer.Reset(after)
	}
}

func (t *realTimer) stop() {
	if t.timer != nil {
		t.timer.Stop()
	}
}
