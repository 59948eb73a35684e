package dequetest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"
)

// ErrTimeout means that a search reached its [Timeout] without a verdict.
var ErrTimeout = errors.New("dequetest: no verdict within the timeout")

// An Option adjusts [CheckLinearizable] or [CheckSynchronizable].
type Option func(*spec)

// Capacity bounds the deque: a push fails exactly when it holds n items.
// Without a capacity, no push may fail. It panics if n is below 1.
func Capacity(n int) Option { return bound("Capacity", n, false) }

// ABPCapacity bounds the deque as the ABP deque is bounded, by an array of n
// slots that does not wrap around. The slot of an item popped from the top
// stays in use until a pop at the bottom leaves or finds the deque empty, or a
// push finds that all n slots are of this sort. Any other push fails exactly
// when n slots are in use. It panics if n is below 1.
func ABPCapacity(n int) Option { return bound("ABPCapacity", n, true) }

func bound(name string, n int, flat bool) Option {
	if n < 1 {
		panic(fmt.Sprintf("dequetest: %s: %d is below 1", name, n))
	}
	return func(sp *spec) { sp.capacity, sp.flat = n, flat }
}

// Timeout ends a search with [ErrTimeout] after d. Without it, or if d is not
// positive, there is no limit. A [Violation] found late may come without its
// explanation.
func Timeout(d time.Duration) Option { return func(sp *spec) { sp.timeout = d } }

// CheckLinearizable returns nil if each operation can be given an instant,
// from its Call to its Return, such that a sequential deque would answer them
// in that order as recorded. Values may repeat.
//
// If there is no such order, the error is a [*Violation]. Any other error means
// that there is no verdict: the history is malformed, or the search timed out.
func CheckLinearizable[T comparable](history []Op[T], opts ...Option) error {
	return search(history, NotLinearizable, opts)
}

// CheckSynchronizable is [CheckLinearizable] with the one allowance made by
// Blumofe, Plaxton and Ray in "Verification of a Concurrent Deque
// Implementation": any number of [PopTop] calls may come away with nothing, from
// a deque that is not empty, at the very instant of a PopTop that succeeds.
//
// No other kind of pop has that excuse or provides it. A thief that loses the
// last item to the owner needs none, as the deque is empty then.
func CheckSynchronizable[T comparable](history []Op[T], opts ...Option) error {
	return search(history, NotSynchronizable, opts)
}

func search[T comparable](history []Op[T], fault Fault, opts []Option) error {
	sp := spec{synchronous: fault == NotSynchronizable}
	for _, opt := range opts {
		opt(&sp)
	}
	if err := validate(history); err != nil {
		return err
	}
	if i := slices.IndexFunc(history, func(op Op[T]) bool { return op.Kind == PushLeft }); i >= 0 && sp.flat {
		return malformed(i, history[i], "is not an operation of an ABP deque")
	}
	start := time.Now()
	switch porcupine.CheckOperationsTimeout(model[T](sp), operations(history), sp.timeout) {
	case porcupine.Ok:
		return nil
	case porcupine.Unknown:
		return ErrTimeout
	}
	v := &Violation[T]{Fault: fault, Ops: slices.Clone(history), spec: sp}
	if sp.timeout > 0 {
		v.spec.timeout = max(sp.timeout-time.Since(start), time.Nanosecond)
	}
	v.explain()
	return v
}

// explain finds the longest legal order and the operations it gets stuck at.
// It repeats the search in a slower form, for which the time may run out.
func (v *Violation[T]) explain() {
	result, info := porcupine.CheckOperationsVerbose(model[T](v.spec), operations(v.Ops), v.spec.timeout)
	if result == porcupine.Unknown {
		v.reason = "the timeout left no time to find the longest legal order"
		return
	}
	var longest []int
	for _, order := range info.PartialLinearizations()[0] {
		if len(order) > len(longest) || len(order) == len(longest) && slices.Compare(order, longest) < 0 {
			longest = order
		}
	}
	var s state[T]
	placed := make([]bool, len(v.Ops))
	for _, i := range longest {
		s, _ = s.apply(&v.Ops[i], v.spec)
		placed[i] = true
	}
	firstReturn := int64(math.MaxInt64)
	for i, op := range v.Ops {
		if !placed[i] {
			firstReturn = min(firstReturn, op.Return)
		}
	}
	for i, op := range v.Ops {
		if !placed[i] && op.Call <= firstReturn {
			v.shown = append(v.shown, op)
		}
	}
	v.reason = fmt.Sprintf("the longest legal order has %d of %d operations, leaves %v and cannot go on with",
		len(longest), len(v.Ops), s)
}
