//go:build modelcheck

package explore

import (
	"cmp"
	"math/bits"
	"sync"
)

// A set holds thread numbers.
type set uint64

const maxThreads = 64

func only(id int) set           { return 1 << id }
func (s set) has(id int) bool   { return s&only(id) != 0 }
func (s set) first() int        { return bits.TrailingZeros64(uint64(s)) }
func (s set) withoutFirst() set { return s & (s - 1) }

// A move lets a thread take a step, or freezes it.
type move struct {
	thread uint8
	freeze bool
}

// choices are the moves open at one point of a schedule.
type choices struct{ step, freeze set }

func (c choices) empty() bool { return c.step|c.freeze == 0 }

// take removes a move and returns it: a step of the preferred thread if that
// is among them.
func (c *choices) take(preferred set) move {
	if c.step == 0 {
		id := c.freeze.first()
		c.freeze &^= only(id)
		return move{thread: uint8(id), freeze: true}
	}
	id := cmp.Or(c.step&preferred, c.step).first()
	c.step &^= only(id)
	return move{thread: uint8(id)}
}

// A branch is a point with several choices on the path of the search.
type branch struct {
	offered choices
	digest  uint64 // of the steps that led here
	taken   move
	untried choices
}

// An explorer walks the tree of schedules depth first. It keeps no states: it
// reaches a branch by running the scenario again with the same moves.
type explorer struct {
	opts  Options
	setup func(*Scenario)
	path  []branch
	idle  []*thread // coroutines to reuse, with their grown stacks
	spare *run      // the last run if it passed, for its buffers
}

// exclusive is held by the open explorer, since xsync has one scheduler.
var exclusive sync.Mutex

func newExplorer(opts Options, setup func(*Scenario)) *explorer {
	if min(opts.Preemptions, opts.FreeYields, opts.Detours, opts.Spins, opts.MaxSteps) < 0 {
		panic("explore: negative option")
	}
	if !exclusive.TryLock() {
		panic("explore: another search is running")
	}
	opts.Spins = cmp.Or(opts.Spins, 16)
	opts.MaxSteps = cmp.Or(opts.MaxSteps, 5000)
	return &explorer{opts: opts, setup: setup}
}

func (e *explorer) close() {
	for _, t := range e.idle {
		t.stop()
	}
	exclusive.Unlock()
}

// search runs at most limit schedules with at most bound preemptions each.
// It returns the run that failed, if one did.
func (e *explorer) search(bound, limit int) (Result, *run) {
	e.path = e.path[:0]
	res := Result{Complete: true}
	for res.Schedules < limit {
		r := e.newRun()
		r.bound = bound
		r.execute()
		if r.depth < len(e.path) {
			r.fail(Nondeterministic, "it ended after %d steps, where the same moves had led further", r.steps)
		}
		res.Schedules++
		res.Longest = max(res.Longest, r.steps)
		res.Complete = res.Complete && !r.pruned && r.failure == nil
		if r.froze {
			res.Frozen++
		}
		if r.failure != nil {
			return res, r
		}
		e.spare = r
		if !e.advance() {
			break
		}
	}
	return res, nil
}

// advance turns the path to the next schedule and reports whether there is one.
func (e *explorer) advance() bool {
	for ; len(e.path) > 0; e.path = e.path[:len(e.path)-1] {
		if b := &e.path[len(e.path)-1]; !b.untried.empty() {
			b.taken = b.untried.take(0)
			return true
		}
	}
	return false
}

// replay makes the given moves and traces them.
func (e *explorer) replay(moves []move) *run {
	r := e.newRun()
	r.script, r.trace = moves, newTrace()
	r.execute()
	if len(r.moves) < len(moves) {
		r.fail(BadSchedule, "the scenario ended after %d of %d moves", len(r.moves), len(moves))
	}
	return r
}

// choose picks one of the offered moves, or fails the run.
func (r *run) choose(offered choices, preferred set) move {
	rest := offered
	m := rest.take(preferred)
	switch {
	case r.trace != nil:
		if len(r.moves) >= len(r.script) {
			return m
		}
		m = r.script[len(r.moves)]
		if id := int(m.thread); m.freeze && !offered.freeze.has(id) || !m.freeze && !offered.step.has(id) {
			r.fail(BadSchedule, "move %d, %v, is not possible", len(r.moves)+1, m)
		}
		return m
	case rest.empty():
		return m
	case r.depth == len(r.path):
		r.path = append(r.path, branch{offered, r.digest, m, rest})
	}
	b := &r.path[r.depth]
	r.depth++
	if b.offered != offered || b.digest != r.digest {
		r.fail(Nondeterministic, "the same moves led to other operations, within the first %d steps", r.steps+1)
	}
	return b.taken
}
