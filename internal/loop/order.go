package loop

import (
	"cmp"
	"slices"
	"sync"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/views"
)

// An order puts the reducers' views of a loop's parts in index order.
type order struct {
	mu       sync.Mutex
	partials []partial
}

type partial struct {
	lo, hi uint32
	views  *views.List
}

// deposit takes t's views as those of the chunks from lo up to hi, and merges them
// with their neighbours'.
func (o *order) deposit(t *sched.Task, lo, hi uint32) {
	mine := partial{lo, hi, t.TakeViews()}
	o.mu.Lock()
	o.partials = slices.DeleteFunc(o.partials, func(s partial) bool {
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
		o.partials = append(o.partials, mine)
	}()
	mine.views.Fold()
}

// collect gives t all the views, when the loop has ended.
func (o *order) collect(t *sched.Task) {
	slices.SortFunc(o.partials, func(a, b partial) int { return cmp.Compare(a.lo, b.lo) })
	for _, s := range o.partials {
		t.AddViews(s.views)
	}
	o.partials = nil
}
