package sched

import (
	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/queue"
	"github.com/filch/filch/internal/xsync"
)

// A worker is a deque and what goes with it. One task at a time takes it from the
// pool. A thief may still be looking at it after that, so it checks what it steals.
type worker struct {
	_     cpu.CacheLinePad
	gauge grain.Gauge
	_     cpu.CacheLinePad

	queue queue.Queue[Job]
	_     cpu.CacheLinePad

	account
	slot      *slot // where thieves find it; nil only if the queue is empty
	hint      int
	shard     int   // for computations that it is the root of; a worker mostly stays on one processor
	helping   *Join // that of the helper's job that it runs
	guest     bool  // and that helper came from the board
	turn      grain.Turn
	freeLists []*FreeList
	task      *Task // the last that it was under
	deep      bool  // its goroutine's stack has been found deep
	caller    callerEntry

	untilSample int32 // levels; see stack.go

	published, overflows uint32 // not yet in the counters
}

// An account says where the events of a goroutine are counted and traced.
type account struct {
	counters *counters
	lane     Lane // nil unless tracing
}

// A worker looks up from its work after this many publications: to see whether a
// helper is due, and to report.
const pollEvery, reportEvery = 16, 1024

// publish offers a job to other workers, and leaves t.
func (t *Task) publish(job *Job) {
	if t.comp.runner != nil {
		t.leave()
		t.comp.start(t, job)
		return
	}
	t.push(job)
	t.signal(1)
}

func (t *Task) push(job *Job) {
	t.seq++
	job.seq = t.seq
	t.pushBack(job)
}

// pushBack pushes a job that has its number.
func (t *Task) pushBack(job *Job) {
	w := t.entered()
	if w.slot == nil {
		t.comp.expose(w)
	}
	if w.lane != nil {
		job.lane = w.lane.ID()
	}
	if job.Loan != nil {
		job.Loan.pushed(job.Weight)
	}
	w.gauge.Pushed(job.Weight)
	d := w.queue.Bare()
	if (d == nil || !d.PushBottom(job)) && !w.queue.TryPush(job) && w.queue.Push(job, w.gauge.Stock()-job.Weight) {
		w.overflows++
	}
}

// signal follows n pushes, and leaves t.
func (t *Task) signal(n int) {
	c, w := t.comp, t.entered()
	t.ownGauge(w).Forked()
	before := w.published
	w.published += uint32(n)
	due := before/pollEvery != w.published/pollEvery
	if t.leave(); n == 0 {
		return
	}
	c.workers.HeedRecall()
	if c.workers.Signal(); due {
		if c.workers.Poll(); before >= reportEvery {
			w.report()
			c.workers.Resize()
		}
	}
}

// pop takes back the newest job, if it was pushed after seq. t has been entered.
func (t *Task) pop(seq uint64) *Job {
	w := t.entered()
	if w.slot == nil {
		return nil
	}
	var job *Job
	if d := w.queue.Bare(); d != nil {
		job = d.PopBottom()
	} else {
		job = w.queue.Pop()
	}
	if job == nil {
		w.slot.Store(nil)
		w.slot = nil
		w.gauge.Popped(0)
		return nil
	}
	if job.seq <= seq {
		w.queue.Push(job, w.gauge.Stock())
		t.comp.workers.Signal() // a thief may have missed it
		return nil
	}
	if w.gauge.Popped(job.Weight); job.Loan != nil {
		job.Loan.popped(job.Weight)
	}
	return job
}

// take is pop for a Task that has not been entered.
func (t *Task) take(seq uint64) *Job {
	t.enter()
	job := t.pop(seq)
	t.leave()
	return job
}

// sweep makes a deque that thieves have emptied let go of their jobs. It follows
// the end of a child that may still refer to the user's values.
func (t *Task) sweep() {
	if t.entered().gauge.Stock() == 0 {
		t.take(0)
	}
}

// CountPublished adds a fork that had no job of its own to the statistics.
func (t *Task) CountPublished() { t.entered().published++ }

func (w *worker) report() {
	flush(&w.published, &w.counters.published)
	flush(&w.overflows, &w.counters.overflows)
}

// A slot is where thieves find a worker that has published something.
type slot = xsync.Pointer[worker]

// Slots come in rows, which are never moved or taken away.
type row [8]slot

// victims holds a computation's slots.
type victims struct {
	first row
	rest  xsync.Pointer[[]*row]
	last  xsync.Int32 // the slot most recently found by a search, once there is a rest
}

// all returns the rows after the first, and the number of slots in all.
func (v *victims) all() (rest []*row, slots int) {
	if p := v.rest.Load(); p != nil {
		rest = *p
	}
	return rest, (1 + len(rest)) * len(row{})
}

func (v *victims) at(rest []*row, i int) *slot {
	if i < len(v.first) {
		return &v.first[i]
	}
	return &rest[i/len(row{})-1][i%len(row{})]
}

// expose gives w a slot: its last if that is free. Otherwise it searches on from where the last
// search ended, so that a chain of tasks does not go through the slots of all before it.
func (c *computation) expose(w *worker) {
	v := &c.victims
	w.queue.Init(c.pool.set.Deque, c.pool.set.DequeSize)
	for {
		old := v.rest.Load()
		rest, slots := v.all()
		for n, i := 0, w.hint%slots; n <= slots; n, i = n+1, (i+1)%slots {
			if n == 1 && rest != nil {
				i = int(v.last.Load()) % slots
			}
			if s := v.at(rest, i); s.Load() == nil && s.CompareAndSwap(nil, w) {
				if w.slot, w.hint = s, i; n > 0 && rest != nil {
					v.last.Store(int32(i))
				}
				return
			}
		}
		grown := append(rest[:len(rest):len(rest)], new(row))
		for len(grown) < len(rest)*3/2 {
			grown = append(grown, new(row))
		}
		v.rest.CompareAndSwap(old, &grown)
	}
}

// each calls visit for each exposed worker, from slot first on, until it returns true.
func (v *victims) each(first uint64, visit func(*worker) bool) bool {
	rest, slots := v.all()
	for n, i := 0, int(first%uint64(slots)); n < slots; n, i = n+1, i+1 {
		if i == slots {
			i = 0
		}
		if w := v.at(rest, i).Load(); w != nil && visit(w) {
			return true
		}
	}
	return false
}
