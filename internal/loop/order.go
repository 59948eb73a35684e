package loop

import (
	"cmp"
	"slices"
	"sync"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/views"
)

// An order puts the reducers' views of a loop's stretches in index order.
type order struct {
	mu        sync.Mutex
	stretches []stretch
}

type stretch struct {
	lo, hi uint32
	views  *views.List
}

// deposit takes t's views as those of the units from lo to *hi, and merges them
// with their neighbours'. o may be nil.
func (o *order) deposit(t *sched.Task, lo uint32, hi *uint32) {
	if o == nil {
		return
	}
	mine := stretch{lo, max(*hi, lo+1), t.Views} // after a failure, *hi may be lo
	t.Views = nil
	o.mu.Lock()
	o.stretches = slices.DeleteFunc(o.stretches, func(s stretch) bool {
		switch {
		case s.hi == mine.lo:
			mine.lo, mine.views = s.lo, views.Concat(s.views, mine.views)
		case s.lo == mine.hi:
			mine.hi, mine.views = s.hi, views.Concat(mine.views, s.views)
		default:
			return false
		}
		return true
	})
	o.mu.Unlock()
	defer func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.stretches = append(o.stretches, mine)
	}()
	mine.views.Fold()
}

// collect gives t all the views, when the loop has ended.
func (o *order) collect(t *sched.Task) {
	slices.SortFunc(o.stretches, func(a, b stretch) int { return cmp.Compare(a.lo, b.lo) })
	for _, s := range o.stretches {
		t.Views = views.Concat(t.Views, s.views)
	}
	o.stretches = nil
}
