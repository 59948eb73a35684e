//go:build modelcheck

package explore

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
)

// Options bound a search. The zero value runs every interleaving.
type Options struct {
	// Preemptions is the most preemptions in one schedule. Zero means no bound.
	Preemptions int

	// FreeYields is how many switches at an xsync.Yield a schedule may have
	// on top of Preemptions.
	FreeYields int

	// Detours is how often a schedule may pass over the oldest runnable thread when the
	// running one blocks or ends. Such a choice costs no preemption, and with four or more
	// threads there are too many. Zero means no bound.
	Detours int

	// Spins is how often a thread may call xsync.Yield before it has to let
	// each other runnable thread take a step, after which it counts anew. This
	// makes a loop that waits for another thread finite. Keep it above the
	// length of bounded spin loops. Zero means 16.
	Spins int

	// MaxSteps is the length beyond which a schedule is a livelock.
	// Zero means 5,000.
	MaxSteps int

	// Freeze checks lock-freedom. It adds the schedules in which one thread
	// stops before one of its steps, for each thread and step, at no cost in
	// preemptions. All other threads must finish without it. It then goes on,
	// so the final conditions still apply.
	Freeze bool
}

// A Result says how much a search covered.
type Result struct {
	Schedules int  // schedules run
	Frozen    int  // those of them in which a thread was frozen
	Longest   int  // steps in the longest
	Complete  bool // no bound ruled out a schedule, and none failed
}

// A Failure is a schedule that went wrong.
type Failure struct {
	Kind     Kind
	Message  string
	Schedule string // as taken by Replay
	Trace    string // a line for each step
}

// A Kind is a way to fail.
type Kind string

// The kinds of failure.
const (
	BrokenInvariant  Kind = "broken invariant"
	BrokenFinal      Kind = "broken final condition"
	Failed           Kind = "failed check"
	Panic            Kind = "panic"
	Deadlock         Kind = "deadlock"
	Livelock         Kind = "livelock"
	NotLockFree      Kind = "not lock-free"
	Nondeterministic Kind = "scenario is not deterministic"
	BadSchedule      Kind = "schedule does not fit the scenario"
)

func (f *Failure) Error() string {
	return fmt.Sprintf("%s: %s\nschedule %s\n%s", f.Kind, f.Message, f.Schedule, f.Trace)
}

// Run searches the schedules of the scenario that setup builds. It logs how
// many there were, or ends the test with one that fails.
func Run(t testing.TB, opts Options, setup func(*Scenario)) Result {
	t.Helper()
	label := nextLabel(t)
	if schedule, ok := strings.CutPrefix(os.Getenv(replayVariable), label+"="); ok {
		trace, failure := Replay(opts, schedule, setup)
		if failure != nil {
			t.Fatalf("replay: %v", failure)
		}
		t.Logf("replay: schedule %s passes\n%s", schedule, trace)
		return Result{Schedules: 1}
	}
	res, failure := Search(opts, setup)
	if failure != nil {
		t.Fatalf("after %d schedules, %v\nreplay it in this package with\n\t%s='%s=%s' go test -tags modelcheck -run '%s'",
			res.Schedules, failure, replayVariable, label, failure.Schedule, runPattern(t.Name()))
	}
	t.Logf("explored %d schedules (%s), the longest of %d steps", res.Schedules, coverage(opts, res), res.Longest)
	return res
}

// Search is Run without a test, for callers that expect a failure.
func Search(opts Options, setup func(*Scenario)) (Result, *Failure) {
	e := newExplorer(opts, setup)
	defer e.close()
	res, failed := e.search(cmp.Or(opts.Preemptions, math.MaxInt), math.MaxInt)
	if failed == nil {
		return res, nil
	}
	if failed.failure.Kind == Nondeterministic {
		return res, failed.report()
	}
	// The fewer the preemptions, the easier a trace is to read.
	const patience = 20_000
	for bound := range failed.preemptions {
		if _, simpler := e.search(bound, patience); simpler != nil {
			failed = simpler
			break
		}
	}
	traced := e.replay(failed.moves)
	if traced.failure == nil || traced.failure.Kind != failed.failure.Kind {
		f := failed.report()
		f.Kind, f.Message = Nondeterministic, fmt.Sprintf("this did not happen again on the same schedule: %s: %s", f.Kind, f.Message)
		return res, f
	}
	return res, traced.report()
}

// Replay runs one schedule and returns its trace. Where the schedule ends
// before the scenario does, the rest runs without preemption.
func Replay(opts Options, schedule string, setup func(*Scenario)) (string, *Failure) {
	e := newExplorer(opts, setup)
	defer e.close()
	moves, err := parseSchedule(schedule, e.opts.MaxSteps)
	if err != nil {
		return "", &Failure{Kind: BadSchedule, Message: err.Error(), Schedule: schedule}
	}
	r := e.replay(moves)
	if r.failure != nil {
		return r.trace.String(), r.report()
	}
	return r.trace.String(), nil
}

const replayVariable = "EXPLORE_REPLAY"

// runs counts each live test's calls of Run.
var runs sync.Map

func nextLabel(t testing.TB) string {
	count, seen := runs.LoadOrStore(t, new(int))
	if !seen {
		t.Cleanup(func() { runs.Delete(t) })
	}
	n := count.(*int)
	*n++
	return fmt.Sprintf("%s#%d", t.Name(), *n)
}

// runPattern returns the argument of -run that selects one test.
func runPattern(name string) string {
	return "^" + strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^") + "$"
}

func coverage(opts Options, res Result) string {
	var text string
	switch {
	case res.Complete:
		text = "all"
	case opts.Preemptions == 0:
		text = "all fair ones"
	default:
		text = fmt.Sprintf("preemption bound %d", opts.Preemptions)
	}
	if opts.Detours > 0 && !res.Complete {
		text += fmt.Sprintf(", detour bound %d", opts.Detours)
	}
	if opts.Freeze {
		text += fmt.Sprintf("; %d with a frozen thread", res.Frozen)
	}
	return text
}
