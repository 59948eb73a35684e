package grain

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

const (
	// A steal costs its victim several cache misses and a new job, or if the victim
	// is waiting for the job, its delay: about stealCost.
	stealCost = time.Microsecond * xsync.Slowdown
	maxPause  = 64 * time.Microsecond
	// One large job pays for at most this much in small ones.
	firstCredit, maxCredit = 8 * stealCost, 256 * stealCost
)

// A Pause keeps a thief from slowing down a victim whose jobs are, on the whole, not
// worth stealing.
type Pause struct {
	credit time.Duration // less firstCredit
	length time.Duration
}

// NewPause returns the Pause of one of that many workers. Where there are many, a
// run of small jobs is bound to befall one of them, so each starts with more credit.
func NewPause(workers int) Pause {
	return Pause{credit: min(max(0, time.Duration(workers)*stealCost-firstCredit), maxCredit)}
}

// After returns how long to wait after a job that took elapsed.
func (p *Pause) After(elapsed time.Duration) time.Duration {
	if elapsed <= 0 { // a coarse clock
		return 0
	}
	if p.credit = min(p.credit+elapsed-stealCost, maxCredit); p.credit >= -firstCredit {
		p.length = p.length / 2
		return 0
	}
	p.credit, p.length = -firstCredit, min(2*p.length+stealCost, maxPause)
	return p.length
}
