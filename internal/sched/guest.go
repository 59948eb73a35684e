package sched

import (
	"context"
	"runtime/pprof"
	"runtime/trace"
	"time"

	"github.com/filch/filch/internal/sched/grain"
	"github.com/filch/filch/internal/sched/workers"
	"github.com/filch/filch/internal/xsync"
)

// A Guest is a helper of the board.
type Guest struct {
	thief
	board  *board
	labels workers.Tag // the call whose pprof labels it has, if any
	at     int         // the notice where it looks first: the last that had work
	loop   Loop        // the one that it has joined

	// Its looks.
	looked  time.Duration // when the last began
	seen    []uint64      // the last round that it has looked at, of the loop on each notice
	sweepAt time.Duration // when the next whole one is due
	whole   bool          // the last left out no part of any loop
	hungry  bool          // they have found nothing for a while
	atHome  bool          // the last found work in g's own part of a loop

	joined time.Duration
	turn   grain.Turn
	shy    grain.Shyness
}

func dropLabels() { pprof.SetGoroutineLabels(context.Background()) }

// Help implements workers.Client.
func (b *board) Help(from workers.Tag) {
	g := &Guest{board: b, labels: from, shy: grain.NewShyness(), sweepAt: xsync.Now() + grain.Tick}
	if from == 0 {
		dropLabels()
	}
	g.live(b.pool, b.set, nil, func() {
		for visits := 0; ; visits++ {
			if visits%256 == 0 {
				b.set.Resize()
			}
			if !g.Search(g) {
				return
			}
			if g.labels != 0 && g.labels != b.notices[g.at].tag() {
				g.unlabel()
			}
			g.joined, g.hungry = xsync.Now(), false
			if g.visit(); g.Set != b.set {
				return // a computation has adopted it
			}
			if g.unlabel(); !g.Pinned { // the user's code may have set labels too
				g.turn.Poll()
			}
			now := xsync.Now()
			g.Breathe(now)
			if pause := g.shy.After(now - g.joined); pause > 0 && !g.Abstain(pause) {
				return
			}
		}
	})
}

func (g *Guest) unlabel() {
	g.labels = 0
	dropLabels()
}

// visit runs what Look has found.
func (g *Guest) visit() {
	if g.board.top.Load() > 1 {
		g.Signal() // other callers may have stood back for g
	}
	if l := g.loop; l != nil {
		g.loop = nil
		g.steals++
		l.Work(g)
		return
	}
	c := g.comp
	defer func() {
		if !g.Depart(&c.workers) && !c.workers.Aborted() {
			g.comp = nil
		}
	}()
	g.execute(guest)
}

// Look implements workers.Thief.
func (g *Guest) Look() bool {
	notices := g.board.used()
	g.looked = xsync.Now()
	// One that is kept busy is never hungry, so now and then it looks at all of the other calls.
	if g.whole = g.Last; g.looked >= g.sweepAt {
		g.whole, g.sweepAt = true, g.looked+grain.Tick
		g.at++
	}
	for range notices {
		if g.at >= len(notices) {
			g.at = 0
		}
		if g.lookAt(&notices[g.at]) {
			return true
		}
		g.at++
	}
	return false
}

func (g *Guest) lookAt(n *Notice) bool {
	c := n.computation.Load()
	if c == nil {
		if l := n.loop.Load(); l != nil && g.notices(n, *l) {
			// One who is refused has for a moment made the loop look fuller to others, and so looks again.
			for !(*l).Join() {
				if !(*l).Wanted() {
					return false
				}
			}
			g.loop = *l
		}
		return g.loop != nil
	}
	if !g.ripe(n) {
		g.Signal() // so that this look does not count as one that found nothing
		return false
	}
	if g.comp = c; c.workers.Listed() && g.thief.Look() {
		if c.workers.Admit() {
			return true
		}
		job := g.job
		g.job = nil
		g.unlabel()
		c.inject(job)
	}
	g.comp = nil
	return false
}

// notices reports whether l, which is on n, seems to have work. A look at all of it would cost
// every worker a cache miss, and g the start of the next round. So g looks once at its own part
// of each round and at the caller's, and at the others only if the round goes on, one at each look.
func (g *Guest) notices(n *Notice, l Loop) bool {
	for len(g.seen) <= n.index {
		g.seen = append(g.seen, 0)
	}
	round := l.Round()
	fresh := round != g.seen[n.index]
	if g.seen[n.index] = round; fresh {
		g.shy.Missed(xsync.Now() - g.looked)
	}
	g.atHome = fresh && !g.whole && l.WantedAt(g.Number())
	switch {
	case g.atHome:
		return true
	case g.whole:
		return l.Wanted()
	case fresh:
		return l.WantedAt(0)
	}
	return g.hungry && l.WantedAt(int(g.random.Uint64()>>33)) && l.Wanted()
}

// ripe reports whether the computation on n has lasted long enough for a steal to pay.
func (g *Guest) ripe(n *Notice) bool { return int64(g.looked) >= n.ripe.Load() || xsync.Exploring() }

// Hungry implements workers.Thief.
func (g *Guest) Hungry() {
	g.hungry = true
	for i := range g.board.used() {
		n := &g.board.notices[i]
		if c := n.computation.Load(); c != nil && g.ripe(n) {
			c.Interrupt()
		} else if l := n.loop.Load(); l != nil {
			(*l).Interrupt()
		}
	}
}

// Number returns one that no other helper of the pool has. It is at least 1.
func (g *Guest) Number() int { return g.counters.id }

// Signal says that the loop that g is in has work to claim.
func (g *Guest) Signal() { g.board.set.Call(g.labels, g.board.top.Load() > 1) }

// AtHome reports whether g has come for its own part of the loop.
func (g *Guest) AtHome() bool { return g.atHome }

// Joined returns when g came to its loop.
func (g *Guest) Joined() time.Duration { return g.joined }

// Region marks g's part in the loop of the user's function in Go's execution trace, until
// the result is called.
func (g *Guest) Region(fn any) func() {
	if !trace.IsEnabled() {
		return func() {}
	}
	return g.board.pool.set.Observer.Stolen(nil, 0, named{fn}, nil)
}

// named is a Body that has only a name.
type named struct{ fn any }

func (named) Run(*Task)   {}
func (n named) Func() any { return n.fn }

// Poll is called now and then by g in a loop. It reports whether g should leave that: its
// slot has been recalled, or it has had a turn there and another loop has work.
func (g *Guest) Poll() (leave bool) {
	b := g.board
	if b.set.HeedRecall(); !g.Pinned {
		g.turn.Poll()
	}
	if b.set.Crowded() {
		return true
	}
	if notices := b.used(); len(notices) > 1 && xsync.Now()-g.joined > grain.Tick {
		for step := 1; step < len(notices); step++ {
			next := (g.at + step) % len(notices)
			if l := notices[next].loop.Load(); l != nil && (*l).Wanted() {
				g.at, g.sweepAt = next-1, 0
				return true
			}
		}
	}
	return false
}
