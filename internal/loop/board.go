package loop

import (
	"time"

	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/xsync"
)

// A loop that is called from ordinary code, and whose body is given no Task, needs no
// computation. Its caller puts it on the pool's board and works on it, and the helpers that
// are waiting there join it. The caller stays a member, and ends the round by taking away the
// seats when it is the only one. So it waits for blocks that have begun, never for a helper
// to come.

// onBoard is what such a loop needs beyond one in a computation.
type onBoard struct {
	notice     *sched.Notice
	interrupts xsync.Uint32
	sleeper    xsync.Pointer[xsync.Event] // the caller, if it is asleep

	// The caller's.
	pool  *sched.Pool
	start time.Duration
	turn  grain.Turn
	moved bool // it has started a computation
}

func newOnBoard(n *sched.Notice) sched.Loop { return &loop{onBoard: onBoard{notice: n}} }

// Enter runs r on the pool p, for a caller that has no Task. It gives a failure to leave.
func Enter(p *sched.Pool, r *Range, leave func(*sched.Failure)) {
	var n *sched.Notice
	now, outside := xsync.NowOutsideBubble()
	if outside {
		n = p.Notice(r.Limit)
	}
	if n == nil {
		own := *r // keeps r off the heap
		e := sched.Entry{Pool: p, Func: r.Func, Items: r.Length()}
		if err := e.Run(func(t *sched.Task) { On(t, &own) }, leave); err != nil {
			panic(err)
		}
		return
	}
	l := n.Loop(newOnBoard).(*loop)
	l.init(r, p.Settings().Grain)
	l.pool, l.start, l.turn, l.moved = p, now, grain.Turn{}, false
	returned := false
	defer l.end(&returned, leave)
	l.conduct()
	returned = true
}

// conduct is the caller's part.
func (l *loop) conduct() {
	for more := true; more; more = !l.stopped() && l.skip(l.chunks) {
		c := cursor{watch: sched.WatchOn(&l.interrupts)}
		l.open(l.notice.Workers())
		c.enter(l, 0, l.start)
		for {
			if c.run(); c.left {
				c.left = false
				l.move()
			}
			if l.close() {
				break
			}
			c.claims = 0 // a helper may have left while the round seemed over, so it announces again
		}
	}
}

// close ends the round when the caller is the only member, unless there is first more for it to do.
func (l *loop) close() bool {
	for {
		state := l.state.Load()
		switch _, members := split(state); {
		case state == 0:
			return true
		case members == 1 && l.state.CompareAndSwap(state, 0):
			if !l.wantsCaller() {
				return true
			}
			l.state.Add(state) // the last to leave has left some
			return false
		case l.wantsCaller():
			return false
		}
		l.await()
	}
}

func (l *loop) wantsCaller() bool { return l.hasWork() && !l.stopped() }

// await returns when there may be news for close. Whoever has some reads the sleeper afterwards.
func (l *loop) await() {
	news := func() bool { return l.members() == 1 || l.wantsCaller() }
	if l.notice.Await(l.Interrupt, news) {
		return
	}
	woken := xsync.NewEvent()
	if l.sleeper.Store(&woken); !news() || l.sleeper.Swap(nil) == nil {
		woken.Wait()
	}
}

func (l *loop) wakeCaller() {
	if l.sleeper.Load() != nil {
		if woken := l.sleeper.Swap(nil); woken != nil {
			woken.Set()
		}
	}
}

// end follows conduct, however that has ended. It runs none of the user's code.
func (l *loop) end(returned *bool, leave func(*sched.Failure)) {
	if !*returned {
		l.fail(sched.Caught(recover()))
		l.close()
	}
	stopped, f := l.stopped(), l.failures.TakeFailure()
	l.clear(stopped)
	if l.notice.Done(l.moved); f != nil {
		sched.Raise(f, leave)
	}
}

// move goes on in a computation, whose helpers have the caller's pprof labels, and take
// turns with those of other long work. The guests leave after their blocks in hand.
func (l *loop) move() {
	e := sched.Entry{Pool: l.pool, Func: l.Func, Items: l.Length(), Watched: &l.interrupts}
	l.moved = true
	err := e.Run(func(t *sched.Task) {
		l.together(t, false, func(t *sched.Task, tm *team) {
			l.Interrupt()
			tm.lead(t)
		})
	}, l.fail)
	if err != nil {
		panic(err)
	}
}

func (l *loop) fail(f *sched.Failure) {
	l.failures.Fail(f)
	l.Interrupt()
}

// poll reports whether c is to leave the board.
func (l *loop) poll(c *cursor) bool {
	if c.guest != nil {
		return l.team.Load() != nil || c.guest.Poll()
	}
	l.turn.Poll()
	now := c.blocks.Now()
	if c.due {
		now = xsync.Now()
	}
	return now-l.start > grain.HandOver
}

func (l *loop) signal(c *cursor) {
	if c.guest == nil {
		l.notice.Signal(c.claims == 1)
		return
	}
	l.wakeCaller()
	c.guest.Signal()
}

// Round implements sched.Loop.
func (l *loop) Round() uint64 { return l.round.Load() }

// Wanted implements sched.Loop.
func (l *loop) Wanted() bool { return l.hasWork() && l.hasSeat() }

// WantedAt implements sched.Loop. It leaves the seats to Join, which saves a cache miss.
func (l *loop) WantedAt(part int) bool {
	all := l.allSpans()
	return len(all) > 0 && (l.hasWorkAt(part%len(all), all, l.round.Load()) || !l.front.empty())
}

func (l *loop) hasSeat() bool {
	seats, members := split(l.state.Load())
	return members < seats && l.team.Load() == nil
}

// Join implements sched.Loop.
func (l *loop) Join() bool {
	joined := l.join() && l.team.Load() == nil
	if !joined {
		l.depart()
	}
	return joined
}

func (l *loop) depart() {
	l.leave()
	l.wakeCaller()
}

// Work implements sched.Loop.
func (l *loop) Work(g *sched.Guest) {
	c, returned := cursor{guest: g, watch: sched.WatchOn(&l.interrupts)}, false
	c.enter(l, l.occupy(g.Number()), g.Joined())
	defer g.Region(l.Func)()
	defer func() {
		if !returned {
			l.fail(sched.Caught(nil)) // a Goexit, of which attempt may have seen only a panic on the way out
		}
		l.depart()
		if c.span.taken.Store(false); c.left {
			l.Interrupt() // a team has to offer what it leaves
			g.Signal()
		}
	}()
	l.attempt(&c)
	returned = true
}

func (l *loop) attempt(c *cursor) {
	returned := false
	defer func() {
		if !returned {
			l.fail(sched.Caught(recover()))
		}
	}()
	c.run()
	returned = true
}

// Interrupt implements sched.Loop.
func (l *loop) Interrupt() {
	if l.state.Load() != 0 {
		l.interrupts.Add(1)
	}
}
