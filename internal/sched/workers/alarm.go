package workers

import (
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// An alarm hurries a crew that has put off its first helper. Starting a timer wakes
// a thread, which costs more than a tiny computation does. So an alarm serves one
// crew after another, and stops only when a whole period has gone by without any.
type alarm struct {
	mu      xsync.Mutex
	timer   xsync.Timer
	crew    *Set
	used    bool // since it last rang
	running bool
}

var alarms xsync.Pool

// setAlarm has c hurried within grain.WakeDelay.
func setAlarm(c *Set) *alarm {
	a, _ := alarms.Get().(*alarm)
	if a == nil {
		a = new(alarm)
		a.timer.Func = a.ring
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.crew, a.used = c, true; !a.running {
		a.running = true
		a.timer.Start(grain.WakeDelay)
	}
	return a
}

func (a *alarm) ring() {
	a.mu.Lock()
	c := a.crew
	overdue := c != nil && (!a.used || c.overrun())
	if a.running, a.used = a.used && !overdue, false; a.running {
		a.timer.Start(grain.WakeDelay)
	}
	if a.mu.Unlock(); overdue {
		c.Hurry()
	}
}

func (a *alarm) release() {
	a.mu.Lock()
	a.crew = nil
	a.mu.Unlock()
	alarms.Put(a)
}
