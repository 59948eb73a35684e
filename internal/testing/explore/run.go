//go:build modelcheck

package explore

import (
	"fmt"
	"runtime/debug"
	"strings"
	"time"

	"github.com/filch/filch/internal/xsync"
)

// A run is the execution of one schedule.
type run struct {
	*explorer
	scenario Scenario
	hook     xsync.Scheduler

	bound  int    // on preemptions, in a search
	script []move // the moves to make, in a replay
	trace  *trace // nil in a search

	invariants, finals []func() error
	pools              map[*xsync.Pool][]any

	threads []*thread
	current *thread // nil in set-up and checks, and when the run is over
	live    set     // threads that have not ended
	frozen  set     // at most one thread
	moved   set     // threads that reached an operation in the last step
	froze   bool    // a thread is or was frozen

	moves       []move
	steps       int
	depth       int    // branches passed
	digest      uint64 // of who did which operation, to notice a scenario that varies
	preemptions int
	freeYields  int
	detours     int
	pruned      bool // a bound ruled out a move
	clock       int64
	time        time.Duration // what xsync.Now returns
	failure     *Failure
}

func (e *explorer) newRun() *run {
	r := e.spare
	if e.spare = nil; r == nil {
		r = new(run)
	}
	*r = run{
		explorer: e, scenario: Scenario{r}, hook: r,
		invariants: r.invariants[:0], finals: r.finals[:0], threads: r.threads[:0], moves: r.moves[:0],
	}
	return r
}

func (r *run) tick() int64 {
	r.clock++
	return r.clock
}

// fail records the run's first failure.
func (r *run) fail(kind Kind, format string, args ...any) {
	if r.failure == nil {
		r.failure = &Failure{Kind: kind, Message: fmt.Sprintf(format, args...)}
	}
}

func (r *run) report() *Failure {
	r.failure.Schedule = formatSchedule(r.moves)
	if r.trace != nil {
		r.failure.Trace = r.trace.String()
	}
	return r.failure
}

func (r *run) execute() {
	r.setup(&r.scenario)
	r.runThreads()
	r.check(BrokenFinal, r.finals)
	for _, t := range r.threads {
		if !r.live.has(t.id) && !t.exiting {
			r.idle = append(r.idle, t)
		}
	}
}

func (r *run) runThreads() {
	xsync.Install(&r.hook)
	defer xsync.Install(nil)
	for _, t := range r.threads {
		r.launch(t)
	}
	for r.schedule(); r.current != nil; {
		t := r.current
		t.proceed()
		if !r.live.has(t.id) {
			r.schedule()
		}
	}
}

func (r *run) check(kind Kind, conditions []func() error) {
	defer func() {
		if v := recover(); v != nil {
			r.fail(kind, "panic: %v\n%s", v, debug.Stack())
		}
	}()
	for _, condition := range conditions {
		if r.failure != nil {
			return
		}
		if err := condition(); err != nil {
			r.fail(kind, "%v", err)
		}
	}
}

// schedule ends the current thread's step and begins the next. It leaves
// r.current nil if the run is over.
func (r *run) schedule() {
	var last set
	if r.current != nil {
		last, r.current = only(r.current.id), nil
	}
	r.moved |= last
	if r.trace != nil {
		r.trace.endStep()
	}
	if len(r.invariants) > 0 {
		r.check(BrokenInvariant, r.invariants)
	}
	for r.current == nil && r.live != 0 && r.failure == nil {
		if r.live == r.frozen {
			r.frozen = 0
		}
		r.makeMove(last)
	}
}

// makeMove begins a step, freezes a thread or fails the run. The set last
// holds the thread that took the previous step.
func (r *run) makeMove(last set) {
	runnable, timers := r.runnable()
	offered := choices{step: runnable}
	switch {
	case offered.step == 0:
		r.stuck(Deadlock, "no thread can run")
		return
	case r.steps == r.opts.MaxSteps:
		r.stuck(Livelock, fmt.Sprintf("no end after %d steps", r.steps))
		return
	}
	last &= offered.step // if it cannot go on, a switch is no preemption
	freeYield := last != 0 && r.freeYields < r.opts.FreeYields && r.threads[last.first()].op == xsync.OpYield
	if r.trace == nil && last != 0 && !freeYield && r.preemptions == r.bound && offered.step != last {
		offered.step, r.pruned = last, true
	}
	if runnable&^timers == 0 {
		timers = 0 // nothing can happen until one fires
	} else if r.trace == nil && r.preemptions == r.bound && offered.step&timers != 0 {
		offered.step, r.pruned = offered.step&^timers, true
	}
	var detours set
	if last == 0 {
		detours = (offered.step &^ timers).withoutFirst()
	}
	if r.trace == nil && detours != 0 && r.opts.Detours > 0 && r.detours == r.opts.Detours {
		offered.step, r.pruned = offered.step&^detours, true
	}
	// A thread is frozen as it reaches an operation, or not before that one:
	// freezing it later would only repeat schedules.
	if r.opts.Freeze && !r.froze && r.live.withoutFirst() != 0 {
		offered.freeze = r.moved & r.live
	}
	m := r.choose(offered, last)
	if r.failure != nil {
		return
	}
	r.moves = append(r.moves, m)
	t := r.threads[m.thread]
	if m.freeze {
		r.frozen, r.froze = only(t.id), true
		if r.trace != nil {
			r.trace.note(fmt.Sprintf("%v is frozen", t))
		}
		return
	}
	switch {
	case timers.has(t.id):
		r.preemptions++
	case detours.has(t.id):
		r.detours++
	case last == 0 || last.has(t.id):
	case freeYield:
		r.freeYields++
	default:
		r.preemptions++
	}
	r.beginStep(t)
}

// runnable returns the threads that may take the next step, and the timers that
// have yet to fire. Timers that were stopped do nothing, so they end last, in turn.
func (r *run) runnable() (may, timers set) {
	var ready, yielding, stopped set
	for s := r.live &^ r.frozen; s != 0; s = s.withoutFirst() {
		t := r.threads[s.first()]
		switch {
		case t.wanted != nil && !t.wanted():
			stopped |= only(t.id)
		case t.wanted != nil:
			ready, timers = ready|only(t.id), timers|only(t.id)
		case !xsync.Blocks(t.op, t.obj):
			ready |= only(t.id)
		}
		if t.behind != 0 {
			yielding |= only(t.id)
		}
	}
	if ready == 0 && stopped != 0 {
		return only(stopped.first()), 0
	}
	// Threads cannot all be behind each other: each took a step to get there,
	// which released those that were behind it.
	may = ready
	for s := yielding; s != 0; s = s.withoutFirst() {
		t := r.threads[s.first()]
		if t.behind &= ready &^ r.moved; t.behind != 0 {
			may &^= only(t.id)
			r.pruned = true
		}
	}
	return may, timers
}

func (r *run) beginStep(t *thread) {
	r.current, r.moved = t, 0
	r.steps++
	const fnvPrime = 1099511628211
	r.digest = (r.digest ^ uint64(t.id+1)<<8 ^ uint64(t.op)) * fnvPrime
	for i, start := range t.starts {
		if start == 0 {
			t.starts[i] = r.tick()
		}
	}
	if r.trace != nil {
		r.trace.beginStep(r.steps, t)
	}
}

// stuck fails a run whose threads cannot finish, and says where each one is.
func (r *run) stuck(kind Kind, what string) {
	if r.frozen != 0 {
		kind, what = NotLockFree, fmt.Sprintf("with %v frozen, %s", r.threads[r.frozen.first()], what)
	}
	var where strings.Builder
	for s := r.live; s != 0; s = s.withoutFirst() {
		t := r.threads[s.first()]
		fmt.Fprintf(&where, "\n\t%v is at %v, %s", t, t.op, t.pos)
	}
	r.fail(kind, "%s%s", what, where.String())
}
