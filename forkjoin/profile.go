package forkjoin

import (
	"fmt"
	"strings"
	"time"

	"github.com/filch/filch/internal/diag/observe"
	"github.com/filch/filch/internal/sched"
)

// A Profile says how well a computation can scale.
type Profile struct {
	// Work is the time on one core.
	Work time.Duration
	// Span is the time on unlimited cores: the longest chain of code that has to
	// run in order.
	Span time.Duration
	// BurdenedSpan is the span if every fork on that chain cost a steal, of one
	// microsecond.
	BurdenedSpan time.Duration
	// Forks counts the children and the pieces of loops.
	Forks uint64
}

// Measure is like [Run], and also returns the computation's profile.
//
// It runs every task on the calling goroutine, each child at its fork, and
// reads the clock around each. Most of the cost of that is taken off, but about
// 40 ns for each fork stay in the work, which swamps very fine tasks. Anything
// that pauses the goroutine adds to the span. Computations that fn starts on a
// nil task count as serial code.
func Measure[A, R any](fn func(*Task, A) R, arg A) (R, Profile) { return measure(nil, fn, arg) }

func measure[A, R any](clock func() time.Duration, fn func(*Task, A) R, arg A) (result R, _ Profile) {
	p := observe.Measure(newEntry(fn, nil), clock,
		func(t *sched.Task) { onlyFork((*Task)(t), 9) },
		func(t *sched.Task) { result = fn((*Task)(t), arg) }, raise)
	return result, Profile{Work: p.Work, Span: p.Span, BurdenedSpan: p.Burdened, Forks: p.Forks}
}

func onlyFork(t *Task, depth int) none {
	if depth > 0 {
		child := Spawn(t, onlyFork, depth-1)
		onlyFork(t, depth-1)
		child.Sync()
	}
	return none{}
}

// Parallelism returns the work divided by the span: the most cores that the
// computation can keep busy.
func (p Profile) Parallelism() float64 {
	if p.Span <= 0 {
		return 1
	}
	return float64(p.Work) / float64(p.Span)
}

// Speedup predicts how many times faster the computation runs on that many
// cores than on one. The high end is what work and span permit. The low end
// allows for steals, as in He, Leiserson and Leiserson's Cilkview. Neither
// knows of memory bandwidth or locks.
func (p Profile) Speedup(cores int) (low, high float64) {
	if cores <= 1 || p.Work <= 0 {
		return 1, 1
	}
	const spanCoefficient = 1.7
	n, work := float64(cores), float64(p.Work)
	high = min(n, p.Parallelism())
	// Stealing can at worst leave all the work on one core, and add its cost.
	slowest := work + float64(p.BurdenedSpan-p.Span)
	low = work / min(slowest, work/n+spanCoefficient*(1-1/n)*float64(p.BurdenedSpan))
	return min(low, high), high
}

// String formats the profile, with its predictions for 2 to 256 cores.
func (p Profile) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "work         %v\n", threeDigits(p.Work))
	fmt.Fprintf(&b, "span         %v (%v with steals)\n", threeDigits(p.Span), threeDigits(p.BurdenedSpan))
	fmt.Fprintf(&b, "parallelism  %.1f\n", p.Parallelism())
	fmt.Fprintf(&b, "forks        %d\n\n", p.Forks)
	b.WriteString("cores  predicted speed-up")
	for cores := 2; cores <= 256; cores *= 2 {
		low, high := p.Speedup(cores)
		fmt.Fprintf(&b, "\n%5d  %5.1f to %.1f", cores, low, high)
	}
	return b.String()
}

func threeDigits(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}
