package sched

import (
	"time"

	"golang.org/x/sys/cpu"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/xsync"
)

// A board is where a pool's callers put up work that may be short: computations, and loops
// that need no Task. It has a worker set of its own, whose helpers wait from one such call to
// the next, so a call reaches them with a store, and starts nothing.
type board struct {
	pool    *Pool
	set     *workers.Set
	notices []Notice
	top     xsync.Int32 // those from here on have never been used
	recent  xsync.Pool  // of *Notice: the one that a processor last used, if it is still free
}

// A Notice is a place on the board. One call at a time takes it.
type Notice struct {
	board *board
	index int
	taken xsync.Bool
	uses  xsync.Uint64
	loops xsync.Uint64 // for the statistics
	_     cpu.CacheLinePad

	// The helpers watch these.
	computation xsync.Pointer[computation]
	ripe        xsync.Int64 // the time until which they leave the computation alone
	loop        xsync.Pointer[Loop]
	_           cpu.CacheLinePad
}

// A Loop is work on the board that has no computation. It stays with its Notice, and serves
// one call after another, so a helper may call these methods at any time.
type Loop interface {
	// Round returns a number that changes when there is a new lot of work.
	Round() uint64
	// Wanted reports whether there seems to be work to claim. It may look at every worker's part.
	Wanted() bool
	// WantedAt looks for work in just one part, which any number names.
	WantedAt(part int) bool
	// Join reports whether the caller has become one of the workers, and must call Work.
	Join() bool
	// Work does what it can get of the work, and leaves.
	Work(*Guest)
	Interrupt()
}

func (b *board) init(p *Pool) {
	const spare = 32 // for callers that are preempted or asleep
	b.pool, b.set, b.notices = p, &p.slots.Board, make([]Notice, spare+2*min(p.slots.Size(), 256))
	for i := range b.notices {
		b.notices[i].board, b.notices[i].index = b, i
	}
}

func (b *board) used() []Notice { return b.notices[:b.top.Load()] }

// take returns a free Notice, if there is one.
func (b *board) take() *Notice {
	n, _ := b.recent.Get().(*Notice)
	for i := 0; n == nil || n.taken.Load() || !n.taken.CompareAndSwap(false, true); i++ {
		if i == len(b.notices) {
			return nil
		}
		n = &b.notices[i]
		b.top.CompareAndSwap(int32(i), int32(i+1))
	}
	n.uses.Add(1)
	return n
}

func (n *Notice) release() {
	n.taken.Store(false)
	n.board.recent.Put(n)
}

// tag names the call that has n.
func (n *Notice) tag() workers.Tag { return workers.Tag(n.uses.Load()<<16 | uint64(n.index)) }

func (b *board) loops() (sum uint64) {
	for i := range b.used() {
		sum += b.notices[i].loops.Load()
	}
	return sum
}

// List implements workers.Lister.
func (c *computation) List(now time.Duration) workers.Tag {
	if c.notice = c.pool.board.take(); c.notice == nil {
		return 0
	}
	c.notice.ripe.Store(int64(now + grain.Ripe))
	c.notice.computation.Store(c)
	return c.notice.tag()
}

// Others implements workers.Lister.
func (c *computation) Others() bool {
	notices := c.pool.board.used()
	for i := range notices {
		n := &notices[i]
		if other := n.computation.Load(); other != nil && other.workers.Listed() {
			return true
		}
		if l := n.loop.Load(); l != nil && (*l).Wanted() {
			return true
		}
	}
	return false
}

// Hired implements workers.Client.
func (b *board) Hired() { b.set.Hired() }

// Interrupt implements workers.Client. Loops answer a recall on the board, and
// computations leave it.
func (b *board) Interrupt() {
	for i := range b.used() {
		if c := b.notices[i].computation.Load(); c != nil {
			c.workers.Unlist()
		} else if l := b.notices[i].loop.Load(); l != nil {
			(*l).Interrupt()
		}
	}
}

// Notice returns a place for a loop that needs no Task, or nil if that has to run in a
// computation. So does one with a limit that its guests could fill, which would leave no seat
// to offer when they go. The caller, who is in no synctest bubble, ends with Notice.Done.
func (p *Pool) Notice(limit int) *Notice {
	if p.set.NewRunner != nil || p.set.Observer.Tracing() {
		return nil
	}
	if p.slots.Size() == 1 {
		p.slots.Workers()
	}
	if limit > 1 && limit <= p.slots.Size() {
		return nil
	}
	return p.board.take()
}

// Loop returns the one that n keeps, which it first gets from create.
func (n *Notice) Loop(create func(*Notice) Loop) Loop {
	if n.loop.Load() == nil {
		l := create(n)
		n.loop.Store(&l)
	}
	return *n.loop.Load()
}

// Workers returns the most workers that the loop can have, and how many to expect at once.
func (n *Notice) Workers() (most, expected int) {
	most = n.board.pool.slots.Size()
	return most, min(most, 1+max(1, n.board.set.Helpers()))
}

// Signal says that the loop has work to claim. It is for the loop's caller.
func (n *Notice) Signal(first bool) {
	if b := n.board; b.pool.slots.Size() > 1 {
		b.set.Call(n.tag(), first)
	}
}

// Await spins for a while, and reports whether there is news.
func (n *Notice) Await(hungry func(), news func() bool) bool {
	var th thief
	th.init(n.board.pool, n.board.set, account{})
	return th.Await(workers.WakeRounds, hungry, news)
}

// Done gives up n. counted says that the call has been in the statistics as a computation.
func (n *Notice) Done(counted bool) {
	if !counted {
		n.loops.Add(1)
	}
	if n.release(); !counted {
		n.board.pool.set.Observer.End()
	}
}

// Caught describes why a worker of a loop on the board is unwinding. It is called from a
// deferred function, with what recover returned there.
func Caught(value any) *Failure { return new(computation).caught(value) }

// TakeFailure returns j's failure, if any, and clears it.
func (j *Join) TakeFailure() *Failure { return j.takeFailure() }
