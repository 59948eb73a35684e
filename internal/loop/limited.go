package loop

import (
	"math"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
)

// A limited loop has permits, and each worker in it holds one, as does its job on
// offer. Workers take blocks in order from the front, so one that is held up hides
// nothing from the others. A span would: only a thief with a permit could cut it.
type limited struct {
	loop *loop

	mu      xsync.Mutex
	left    [][2]uint32 // stretches of units; the last is the next
	permits int         // free ones
	offered bool
}

func (l *loop) startLimited(t *sched.Task, first uint32) {
	permits := l.Limit
	if permits < 1 {
		permits = math.MaxInt
	}
	(&limited{loop: l, left: [][2]uint32{{first, l.units}}, permits: permits - 1}).work(t)
}

// Run implements sched.Body.
func (q *limited) Run(t *sched.Task) {
	q.mu.Lock()
	q.offered = false
	q.mu.Unlock()
	q.work(t)
}

// Func implements sched.Body.
func (q *limited) Func() any { return q.loop.Func }

func (q *limited) work(t *sched.Task) {
	l := q.loop
	blocks := l.blocks
	blocks.Restart()
	var lo, end uint32
	for n := 1; ; n++ {
		w, offer := t.Watch(), false
		leave := l.stopped() || n > 1 && t.MustLeave(&l.join.Join)
		if lo, end, offer = q.next(lo, end, blocks.Next, leave); offer && !l.stopped() {
			l.offer(t, new(sched.Job), q, 1)
		}
		if lo == end {
			return
		}
		if lo = q.run(t, lo, end, w); lo < end {
			blocks.Restart()
		}
		if n%pollEvery == 0 || w.Fired() {
			t.Poll()
		}
	}
}

func (q *limited) run(t *sched.Task, lo, end uint32, w sched.Watch) uint32 {
	defer q.loop.order.deposit(t, lo, &lo)
	lo = q.loop.runBlock(t, lo, end, w)
	return lo
}

// next gives back what is left of the last block, and takes another unless the
// worker is to leave. With none, it gives up its permit. If offer is true, the
// caller has a permit for a job.
func (q *limited) next(lo, end uint32, size func(uint32) uint32, leave bool) (from, to uint32, offer bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if lo < end {
		q.left = append(q.left, [2]uint32{lo, end})
	}
	if last := len(q.left) - 1; last < 0 || leave {
		q.permits++
	} else {
		next := &q.left[last]
		from = next[0]
		to = from + size(next[1]-from)
		if next[0] = to; to == next[1] {
			q.left = q.left[:last]
		}
	}
	if offer = len(q.left) > 0 && q.permits > 0 && !q.offered; offer {
		q.offered = true
		q.permits--
	}
	return from, to, offer
}
