package group

import (
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/xsync"
)

// A hold is where producers wait for the group's tasks: at the limit, or far ahead of the workers.
//
// Those tasks may have nobody to run them, as on a pool of one worker. The producer
// cannot: one of them may want a lock that it holds. So it starts a stand-in, a goroutine
// that runs them in its stead, and goes on as soon as there is room, whoever has made it.
// While a producer waits and a job is injected, there is a stand-in.
//
// The group's lock guards all fields.
type hold struct {
	standIns  int
	held      int     // producers that wait, or have been woken and have yet to run
	producers waiters // of those, the ones to wake
	syncers   waiters
}

// waiters are goroutines that wait for a change, oldest first.
type waiters []xsync.Event

// wait unlocks mu until it is woken. It lends the worker slot of t, which may be nil.
func (w *waiters) wait(mu *xsync.Mutex, t *sched.Task) {
	woken := xsync.NewEvent()
	*w = append(*w, woken)
	mu.Unlock()
	defer mu.Lock()
	if t == nil {
		woken.Wait()
	} else {
		t.Block(woken.Wait)
	}
}

// wake wakes up to n.
func (w *waiters) wake(n int) {
	n = min(n, len(*w))
	for _, woken := range (*w)[:n] {
		woken.Set()
	}
	*w = (*w)[n:]
}

func (w *waiters) wakeAll() { w.wake(len(*w)) }

// holdWhile keeps the producer t until full is false or g has failed. g is locked.
func (g *Group) holdWhile(t *sched.Task, full func() bool) {
	g.held++
	defer func() { g.held-- }()
	for full() && g.Err() == nil {
		if g.standIns < g.held && g.runnable() != nil {
			g.standIns++
			xsync.Go(g.standIn)
		}
		lender := t
		if g.standIns >= g.held { // one of them has its worker slot
			lender = nil
		}
		g.syncers.wakeAll()
		g.producers.wait(&g.mu, lender)
	}
}

// runnable returns a task set that has an injected job, if any. g is locked.
func (g *Group) runnable() *taskSet {
	for _, s := range g.sets {
		if s.Posted() {
			return s
		}
	}
	return nil
}

// wantStandIn wakes a producer that has none, to start one or lend its worker slot. g is locked.
func (g *Group) wantStandIn() {
	if g.standIns < g.held {
		g.producers.wake(1)
	}
}

// standIn runs injected jobs for as long as it has a waiting producer to stand in for.
func (g *Group) standIn() {
	defer func() { // also after a task's Goexit
		g.mu.Lock()
		defer g.mu.Unlock()
		g.standIns--
		g.wantStandIn()
		g.syncers.wakeAll()
	}()
	for {
		g.mu.Lock()
		s, wanted := g.runnable(), g.standIns <= g.held
		if g.mu.Unlock(); s == nil || !wanted {
			return
		}
		s.RunInjected()
	}
}

// awaitStandIns waits for those whose producer has gone on. Sync runs tasks, and beside
// them would be one worker too many. g is locked.
func (g *Group) awaitStandIns() {
	for g.standIns > g.held {
		g.syncers.wait(&g.mu, nil)
	}
}
