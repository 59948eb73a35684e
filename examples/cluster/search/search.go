// Package search adds up a count over the nodes of a tree, with Filch, and can
// stop part-way and hand back what is left. It knows nothing of Beam.
package search

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/filch/filch/forkjoin"
)

// A Node is a subproblem: the root of a subtree. N is the type itself.
//
// Its methods may be called more than once, concurrently and in any process.
// They must depend on the node's value alone and have no side effects.
type Node[N any] interface {
	// Children returns the number of children.
	Children() int
	// Child returns one of them, counting from 0.
	Child(i int) N
	// Count returns what the node adds to the answer, its children apart. If
	// that takes long, it may fork on t, and should return once t.Err is not nil.
	Count(t *forkjoin.Task) int64
}

// Forever is the time limit that lets [Solve] finish its trees.
const Forever time.Duration = math.MaxInt64

// Solve searches the trees under roots on every worker of the default pool,
// which concurrent calls share. After the time limit it starts no more nodes.
// It returns the count so far, and the roots of the subtrees not yet searched.
//
// If ctx ends or a node panics, Solve stops and returns only an error. That of
// a panic is a [*forkjoin.PanicError].
func Solve[N Node[N]](ctx context.Context, roots []N, limit time.Duration) (count int64, rest []N, err error) {
	var w walk[N]
	defer time.AfterFunc(limit, func() { w.expired.Store(true) }).Stop()
	return w.run(ctx, roots)
}

// A walk is the state that the tasks of one Solve share.
type walk[N Node[N]] struct {
	expired atomic.Bool // the time limit has passed
	cancel  context.CancelFunc

	mu   sync.Mutex
	rest []N
}

func (w *walk[N]) run(ctx context.Context, roots []N) (count int64, rest []N, err error) {
	ctx, w.cancel = context.WithCancel(ctx)
	defer w.cancel()
	err = compute(ctx, func(t *forkjoin.Task) { count = w.forest(t, roots) })
	if err != nil {
		return 0, nil, err
	}
	return count, w.rest, nil
}

// forest searches the trees under roots.
func (w *walk[N]) forest(t *forkjoin.Task, roots []N) int64 {
	// siblings searches the nodes from lo up to hi, of which there is at least
	// one: the children of parent, or the roots.
	var siblings func(*forkjoin.Task, span[N]) int64
	siblings = func(t *forkjoin.Task, s span[N]) (count int64) {
		if s.hi-s.lo == 1 {
			if count, s = w.visit(t, roots, s); s.lo == s.hi {
				return count
			}
			if s.hi-s.lo == 1 {
				return count + siblings(t, s)
			}
		}
		low, high := s, s
		low.hi = (s.lo + s.hi) / 2
		high.lo = low.hi
		a, b := forkjoin.Join(t, siblings, low, high)
		return count + a + b
	}
	if len(roots) == 0 {
		return 0
	}
	return siblings(t, span[N]{top: true, hi: len(roots)})
}

// A span is a range of the children of parent, or of the roots if top is set.
type span[N any] struct {
	parent N
	top    bool
	lo, hi int
}

// visit returns the count and the children of the one node in s. Once the walk
// is to stop, it puts the node aside instead.
func (w *walk[N]) visit(t *forkjoin.Task, roots []N, s span[N]) (count int64, children span[N]) {
	// A panic leaves a computation only when all of its tasks have ended, so
	// tell them to end.
	panicked := true
	defer func() {
		if panicked {
			w.cancel()
		}
	}()

	var n N
	if s.top {
		n = roots[s.lo]
	} else {
		n = s.parent.Child(s.lo)
	}
	if w.expired.Load() || t.Err() != nil {
		w.mu.Lock()
		w.rest = append(w.rest, n)
		w.mu.Unlock()
	} else {
		count, children = n.Count(t), span[N]{parent: n, hi: n.Children()}
	}
	panicked = false
	return count, children
}

// compute runs fn on the default pool under ctx, and returns a panic as an error.
func compute(ctx context.Context, fn func(*forkjoin.Task)) (err error) {
	defer func() {
		switch p := recover().(type) {
		case nil:
		case *forkjoin.PanicError:
			err = p
		default:
			panic(p)
		}
	}()
	return forkjoin.RunContext(ctx, func(t *forkjoin.Task) error {
		fn(t)
		return nil
	})
}
