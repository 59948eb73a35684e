package stress_test

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// parforOptions returns n's options, and makes its context.
func (x *execution) parforOptions(n *node) []parfor.Option {
	opts := []parfor.Option{parfor.Grain(n.grain), parfor.Limit(n.limit)}
	if n.pieces > 0 {
		opts = append(opts, parfor.Pieces(n.pieces))
	}
	if n.align > 0 {
		opts = append(opts, parfor.Align(n.align))
	}
	if n.progress {
		opts = append(opts, parfor.Progress(func(done, total int) {
			if n.reports = append(n.reports, done); total != n.size && n.op != opStream || total != -1 && n.op == opStream {
				x.fault("%v reported a total of %d", n, total)
			}
		}))
	}
	if n.keepGoing {
		opts = append(opts, parfor.KeepGoing())
	}
	if n.hasContext {
		ctx, cancel := context.WithCancel(context.WithValue(context.Background(), givenKey{}, n))
		if n.cancel = func(int) { cancel() }; n.expired {
			cancel()
		}
		opts = append(opts, parfor.Context(ctx))
	}
	return opts
}

// kidAt returns the kid that is item i, or nil.
func (n *node) kidAt(i int) *node {
	if stride := n.stride(); i%stride == 0 {
		return n.kids[i/stride]
	}
	return nil
}

// item runs item i of a loop on t. own is the item's task, if it has one.
func (x *execution) item(t, own *forkjoin.Task, n *node, i int) error {
	defer x.occupy(n)()
	n.items[i]++
	switch kid := n.kidAt(i); {
	case kid == nil && n.target != nil:
		n.target.emit(own, -i)
	case kid == nil:
	case own == nil || kid.outer:
		return x.runErr(t, kid)
	default:
		return x.runErr(own, kid)
	}
	return nil
}

func (x *execution) loop(t *forkjoin.Task, n *node) uint64 {
	n.items = make([]byte, n.size)
	opts := x.parforOptions(n)
	body := func(i int) error { return x.item(t, nil, n, i) }
	// What the bodies leave unsynced belongs to t, and may outlast the loop.
	defer x.seal(false, n.kids...)
	if n.givesTasks() {
		defer x.sealGiven(n.kids)
	}
	switch n.op {
	case opFor:
		parfor.For(t, 0, n.size, func(i int) { _ = body(i) }, opts...)
	case opRange:
		n.cuts = make([]bool, n.size)
		parfor.Range(t, 0, n.size, func(lo, hi int) {
			for n.cuts[lo] = true; lo < hi; lo++ {
				_ = body(lo)
			}
		}, opts...)
	case opFind:
		n.match, n.ok = parfor.Find(t, 0, n.size, func(i int) bool {
			_ = body(i)
			return i >= n.at && (i-n.at)%3 == 0
		}, opts...)
	case opForErr:
		n.err = parfor.ForErr(t, 0, n.size, body, opts...)
	case opForTask:
		n.err = parfor.ForTask(t, 0, n.size, func(own *forkjoin.Task, i int) error { return x.item(t, own, n, i) }, opts...)
	case opWorker:
		n.err = parfor.ForWorker(t, 0, n.size, func(own *forkjoin.Task, items iter.Seq[int]) error { return x.worker(t, own, n, items) }, opts...)
	case opGraph:
		n.done = make([]bool, n.size)
		n.err = parfor.Graph(t, slices.Collect(upTo(n.size)), n.needs, func(own *forkjoin.Task, i int) error { return x.vertex(t, own, n, i) }, opts...)
	default:
		n.results, n.err = parfor.MapErr(t, slices.Collect(upTo(n.size)), func(i int) (int, error) { return i + 1, body(i) }, opts...)
	}
	return valuesOf(n.kids)
}

func upTo(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 0; i < n && yield(i); i++ {
		}
	}
}

// worker is one call of the body of ForWorker.
func (x *execution) worker(t, own *forkjoin.Task, n *node, items iter.Seq[int]) (err error) {
	for i := range items {
		if n.kidAt(i) == nil {
			err = x.item(t, own, n, i)
		} else { // for an implicit sync of its own
			forkjoin.Do(own, func(own *forkjoin.Task) { err = x.item(t, own, n, i) })
		}
		if err != nil || n.at > 0 && i%n.at == 0 {
			break
		}
	}
	return err
}

// ready reports whether all the needs of a graph's item have succeeded.
func (n *node) ready(i int) bool {
	return !slices.ContainsFunc(n.needs(i), func(need int) bool { return !n.done[need] })
}

func (x *execution) vertex(t, own *forkjoin.Task, n *node, i int) error {
	if !n.ready(i) {
		x.fault("%v started %d before its needs %v had succeeded", n, i, n.needs(i))
	}
	err := x.item(t, own, n, i)
	n.done[i] = err == nil
	return err
}

// shortLoops runs loops on nil in quick succession, so that helpers wait for the next.
func (x *execution) shortLoops(n *node) {
	var visits [16]int
	for round := range min(n.size, 40) {
		parfor.For(nil, 0, len(visits), func(i int) {
			work(300)
			visits[i]++
		})
		if slices.Min(visits[:]) != round+1 || slices.Max(visits[:]) != round+1 {
			x.fault("%v has the visits %v after %d loops", n, visits, round+1)
		}
	}
}

// sort checks itself: no other node depends on how far it gets.
func (x *execution) sort(t *forkjoin.Task, n *node) {
	want := slices.Collect(upTo(n.size))
	s := make([]int, n.size)
	for i := range s {
		s[i] = (i*7919 + n.id) % n.size
	}
	err := parfor.SortFuncErr(t, s, func(a, b int) (int, error) {
		if n.errs && min(a, b) == 0 {
			return 0, n
		}
		return cmp.Compare(a, b), nil
	})
	if err != nil {
		slices.Sort(s)
	}
	if cancelled := errors.Is(err, context.Canceled) && t.Err() != nil; !cancelled && (n.errs && !errors.Is(err, n) || !n.errs && err != nil) {
		x.fault("%v returned %v", n, err)
	}
	if !slices.Equal(s, want) {
		x.fault("%v left %v, with the error %v", n, s, err)
	}
}
