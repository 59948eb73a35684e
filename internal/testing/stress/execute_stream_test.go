package stress_test

import (
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// A yielded is what a stream gave its consumer. Element i has the value i+1.
type yielded struct {
	value int
	err   error
}

// source yields the indices of a stream. It writes no record and uses no task, since a
// stream that has ended may leave it behind.
func (x *execution) source(n *node) iter.Seq2[int, error] {
	return func(yield func(int, error) bool) {
		var mu sync.Mutex
		indices, dismissed := upTo(n.size), false
		if n.relays {
			indices = parfor.MapSeq(nil, indices, n.id%4, identity)
		}
		x.sources.add(1)
		defer x.sources.add(-1)
		defer func() {
			// On the consumer's goroutine, it unwinds with that.
			if alone := n.op == opStream && x.pool.Config().Mode != runtime.ModeSerial; alone && n.cut != cutPanic && !mu.TryLock() {
				x.fault("the source of %v was ended from outside", n)
			}
			if n.cleansUp {
				x.cleanUp(n, dismissed)
			}
		}()
		mu.Lock()
		for i := range indices {
			var err error
			if i == n.at && n.cut == cutPanic {
				throw(n)
			} else if i == n.at && n.cut == cutError {
				err = n
			}
			if held := n.unfinished.add(1); n.limit > 0 && held > n.limit && !n.chained {
				x.fault("%v holds %d elements, past its limit", n, held)
			}
			if dismissed = !yield(i, err); dismissed {
				break
			}
		}
		mu.Unlock()
	}
}

func identity(i int) int { return i }

func relay(_ *forkjoin.Task, i int) (int, error) { return i, nil }

// cleanUp runs streams in a source that is ending. Until the source is dismissed, a Stream
// may be taken for one that feeds it, and be cancelled.
func (x *execution) cleanUp(n *node, dismissed bool) {
	want := []int{0, 1, 2}
	var got []int
	defer func() {
		if !slices.Equal(got, want) {
			x.fault("the clean-up in the source of %v got %v, want %v", n, got, want)
		}
	}()
	if !dismissed || n.id%2 == 0 {
		got = slices.Collect(parfor.MapSeq(nil, upTo(len(want)), 2, identity))
		return
	}
	in := func(yield func(int, error) bool) { upTo(len(want))(func(i int) bool { return yield(i, nil) }) }
	for i, err := range parfor.Stream(nil, in, relay) {
		if err == nil {
			got = append(got, i)
		}
	}
}

// zip pulls the first element of in, and returns a source that yields that and pulls the rest.
func (x *execution) zip(n *node, in iter.Seq2[int, error]) iter.Seq2[int, error] {
	var mu sync.Mutex // a source that was left behind may be pulling when the program ends
	next, stop := iter.Pull2(in)
	i, err, ok := next()
	x.mu.Lock()
	defer x.mu.Unlock()
	x.stops = append(x.stops, func() {
		mu.Lock()
		defer mu.Unlock()
		stop()
	})
	return func(yield func(int, error) bool) {
		mu.Lock()
		defer mu.Unlock()
		if !n.leave {
			defer stop()
		}
		for ok && yield(i, err) {
			i, err, ok = next()
		}
	}
}

// endSources stops what the zips have left open, and hangs if a source never ends.
func (x *execution) endSources() {
	for _, stop := range x.stops {
		stop()
	}
	for x.sources.add(0) > 0 {
		time.Sleep(time.Millisecond)
	}
}

// pull returns in by way of a coroutine.
func pull(in iter.Seq2[int, error]) iter.Seq2[int, error] {
	return func(yield func(int, error) bool) {
		next, stop := iter.Pull2(in)
		defer stop()
		for i, err, ok := next(); ok && yield(i, err); i, err, ok = next() {
		}
	}
}

func (x *execution) stage(t *forkjoin.Task, n *node) iter.Seq2[int, error] {
	in, opts := x.source(n), x.parforOptions(n)
	if n.unordered {
		opts = append(opts, parfor.Unordered())
	}
	if n.chained {
		in = parfor.Stream(t, in, relay, parfor.Limit(3), parfor.KeepGoing())
	}
	if n.zipped {
		in = x.zip(n, in)
	}
	indices := func(yield func(int) bool) { in(func(i int, _ error) bool { return yield(i) }) }
	switch {
	case n.op == opStream:
		return parfor.Stream(t, in, func(own *forkjoin.Task, i int) (int, error) { return i + 1, x.item(t, own, n, i) }, opts...)
	case n.hasErrors:
		return parfor.MapSeqErr(t, indices, n.limit, func(i int) (int, error) { return i + 1, x.item(t, nil, n, i) })
	}
	return func(yield func(int, error) bool) {
		parfor.MapSeq(t, indices, n.limit, func(i int) int {
			_ = x.item(t, nil, n, i)
			return i + 1
		})(func(value int) bool { return yield(value, nil) })
	}
}

func (x *execution) stream(t *forkjoin.Task, n *node) uint64 {
	n.items = make([]byte, n.size)
	defer x.seal(false, n.kids...)
	if n.op == opStream {
		defer x.sealGiven(n.kids)
	}
	results := x.stage(t, n)
	if n.pulled {
		results = pull(results)
	}
	for value, err := range results {
		if n.yields = append(n.yields, yielded{value, err}); len(n.yields) == 1 {
			x.run(t, n.body)
		}
		if n.cut == cutBreak && len(n.yields) > n.at {
			break
		}
		n.unfinished.add(-1)
	}
	return 0
}
