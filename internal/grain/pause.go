package grain

import (
	"time"

	"github.com/filch/filch/internal/xsync"
)

const (
	// A steal costs its victim several cache misses, and if the victim is waiting
	// for the job, about tinyJob.
	tinyJob  = time.Microsecond * xsync.Slowdown
	maxPause = 64 * time.Microsecond
)

// A Pause keeps a thief from slowing down a victim whose jobs are not worth
// stealing.
type Pause struct{ length time.Duration }

// After returns how long to wait after a job that had to be searched for and
// took elapsed.
func (p *Pause) After(elapsed time.Duration) time.Duration {
	if elapsed <= 0 || elapsed > tinyJob {
		p.length = 0
		return 0
	}
	// A few small jobs among larger ones cost no pause.
	p.length = min(2*p.length+tinyJob/16, maxPause)
	if p.length < tinyJob {
		return 0
	}
	return p.length
}
