package graph

import (
	"math"
	"sync/atomic"

	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
)

// pollEvery is the number of nodes between a worker's calls of Task.Poll.
const pollEvery = 8

// A Work is what to do for the nodes of a graph.
type Work struct {
	// Node does one on t, syncs its children, and reports whether its dependents may run.
	Node   func(t *sched.Task, node int32) bool
	Limit  int                  // the most nodes in progress at once; below 1 is no limit
	Func   any                  // the user's function, which names the jobs
	Stop   *atomic.Bool         // once set, no node starts
	Failed func(*sched.Failure) // called for each panic or Goexit
}

// Run does w for the nodes of s, and returns when none is running. The caller owns t.
func Run(t *sched.Task, s *Schedule, w *Work) {
	if lane := t.Lane(); lane != nil {
		defer lane.Own(w.Func)()
	}
	if t.Runner() != nil {
		runLevels(t, s, w)
		return
	}
	r := &run{Work: *w, schedule: s, permits: w.Limit - 1}
	if w.Limit < 1 {
		r.permits = math.MaxInt - 1 // the caller has one more
	}
	defer func() { r.Work, r.schedule = Work{}, nil }() // the scheduler may keep a job for a while
	r.join.Init(t.Origin(), t.Scope(), r)
	t.Together(&r.join.Join, r.work)
}

// runLevels runs a loop for each height. A Runner starts a job inside the call that offers
// it, so a chain of jobs would nest, and the lock of a run would hide every race between
// nodes from check mode.
func runLevels(t *sched.Task, s *Schedule, w *Work) {
	var (
		level []int32
		ok    []bool
	)
	items := func(t *sched.Task, i, _ int, _ sched.Watch) int {
		ok[i] = w.Node(t, level[i])
		return i + 1
	}
	for !s.ready.empty() && !w.Stop.Load() {
		level = s.takeLevel(level[:0])
		ok = append(ok[:0], make([]bool, len(level))...)
		loop.On(t, &loop.Range{Hi: len(level), Grain: 1, Limit: w.Limit, Func: w.Func, Stop: w.Stop, Failed: w.Failed, Items: items})
		for i, node := range level {
			if ok[i] {
				s.done(node)
			}
		}
	}
}

// A run is a task set whose jobs are workers: each takes ready nodes until there is none.
// Every worker holds a permit, and so does the job on offer.
//
// No ready node is hidden. Whoever leaves one behind with a permit to spare sees to it that
// a job is on offer, and that job is injected, where the waiting caller can take it too.
type run struct {
	join sched.SetJoin
	Work

	mu       xsync.Mutex
	schedule *Schedule
	permits  int // free ones
	offered  bool
}

const noNode int32 = -1

func (r *run) work(t *sched.Task) {
	for n, done := 1, noNode; ; n++ {
		leave := r.Stop.Load() || r.join.Failed() || n > 1 && t.MustLeave(&r.join.Join)
		node, offer := r.next(done, leave)
		if offer && !r.Stop.Load() {
			r.join.Add()
			(&sched.Job{Body: r, Join: &r.join.Join, Weight: 1}).Inject()
		}
		if node == noNode {
			return
		}
		watch := t.Watch()
		if done = node; !r.Node(t, node) {
			done = noNode
		}
		if n%pollEvery == 0 || watch.Fired() {
			t.Poll()
		}
	}
}

// next records the node that is done, if any, and takes another unless the worker is to
// leave. With none, it gives up its permit. If offer is true, the caller has a permit for a job.
func (r *run) next(done int32, leave bool) (node int32, offer bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.schedule
	if done != noNode {
		s.done(done)
	}
	if leave || s.ready.empty() {
		node = noNode
		r.permits++
	} else {
		node = s.take()
	}
	if offer = !r.offered && r.permits > 0 && !s.ready.empty(); offer {
		r.offered = true
		r.permits--
	}
	return node, offer
}

// Run implements sched.Body.
func (r *run) Run(t *sched.Task) {
	r.mu.Lock()
	r.offered = false
	r.mu.Unlock()
	r.work(t)
}

// Func implements sched.Body.
func (r *run) Func() any { return r.Work.Func }

// Cancel implements sched.Set.
func (r *run) Cancel(f *sched.Failure) { r.Failed(f) }

// Close implements sched.Set. A run is never left to the implicit sync.
func (r *run) Close() {}

// Retired implements sched.Set.
func (r *run) Retired(*sched.Task, bool) {}
