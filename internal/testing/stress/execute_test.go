package stress_test

import (
	"context"
	"fmt"
	goruntime "runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// An execution runs one program with Filch.
type execution struct {
	root     *node
	pool     *runtime.Pool
	locks    *[lockCount]sync.Mutex // shared with the pool's other programs
	panicked any                    // what the entering goroutine ended with
	exiting  atomic.Bool            // an opGoexit has run

	sources counter // those of streams, that have begun and not ended

	mu     sync.Mutex
	stops  []func() // of the zips that were left open
	faults []string
}

func (x *execution) fault(format string, args ...any) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.faults = append(x.faults, fmt.Sprintf(format, args...))
}

// The keys of contexts' values, which are the nodes that made them.
type (
	enterKey struct{}
	givenKey struct{}
)

func (x *execution) run(t *forkjoin.Task, n *node) uint64 {
	if n.runs++; n.runs > 1 {
		x.fault("%v ran twice", n)
		return 0
	}
	if n.sealed {
		x.fault("%v started after the wait for it had ended", n)
	}
	if enter, _ := t.Context().Value(enterKey{}).(*node); enter != n.enter {
		x.fault("%v has the context of %v, not of %v", n, enter, n.enter)
	}
	if given, _ := t.Context().Value(givenKey{}).(*node); given != n.given {
		x.fault("%v has the context given to %v, not to %v", n, given, n.given)
	}
	if n.onNil = t == nil; t != nil {
		ct := (*sched.Task)(t)
		n.lent, n.quick = ct.Lent(), ct.Quick()
	}
	n.running, n.doomed = true, t.Err() != nil
	defer func() { n.running = false }()
	n.value = mix(uint64(n.id), x.perform(t, n))
	n.returned = true
	return n.value
}

// runErr runs a node where an error is wanted.
func (x *execution) runErr(t *forkjoin.Task, n *node) error {
	if x.run(t, n); n.errs {
		return n
	}
	return nil
}

func (x *execution) perform(t *forkjoin.Task, n *node) (value uint64) {
	switch n.op {
	case opWork:
		work(n.size)
	case opFib:
		return fib(t, n.size)
	case opPanic:
		throw(n)
	case opGoexit:
		x.exiting.Store(true)
		goruntime.Goexit()
	case opCancel:
		n.target.cancel(n.id)
	case opEmit:
		n.target.emit(t, n.id)
	case opSort:
		x.sort(t, n)
	case opSeq:
		for _, kid := range n.kids {
			value = mix(value, x.run(t, kid))
		}
	case opRecover:
		defer func() { n.recovered = recover() }()
		return x.run(t, n.body)
	case opBlock:
		t.Block(func() { value = x.run(t, n.body) })
	case opLock:
		x.locks[n.size].Lock()
		defer x.locks[n.size].Unlock()
		return x.run(t, n.body)
	case opFine:
		return x.fine(t, n)
	case opNil:
		return x.run(nil, n.body) //filchvet:ignore nil inside a task is legal, and under test
	case opEnter:
		return x.enter(t, n)
	case opRun:
		defer x.seal(true, n.body)
		forkjoin.RunFunc(func(t *forkjoin.Task) { value = x.run(t, n.body) }, forkjoin.On(x.pool), forkjoin.Limit(n.size))
	case opSearch:
		return x.search(t, n)
	case opGather:
		defer x.seal(true, n.body)
		n.gathered = parfor.Gather(t, nil, func(a, b []int) []int { return append(a, b...) },
			func(t *forkjoin.Task, r *parfor.Reducer[[]int]) {
				n.reducer = r
				value = x.run(t, n.body)
			})
	case opJoin:
		defer x.sealForked(n.kids...)
		a, b := forkjoin.Join(t, x.forked, n.kids[0], n.kids[1])
		return mix(mix(0, a), b)
	case opJoinErr:
		defer x.sealForked(n.kids...)
		var a, b uint64
		a, b, n.err = forkjoin.JoinErr(t, x.forkedJoinErr, n.kids[0], n.kids[1])
		return mix(mix(0, a), b)
	case opEach:
		defer x.sealForked(n.kids...)
		forkjoin.Each(t, x.forkedEach, n.kids...)
		return valuesOf(n.kids)
	case opEachErr:
		defer x.sealForked(n.kids...)
		n.err = forkjoin.EachErr(t, x.forkedEachErr, n.kids...)
		return valuesOf(n.kids)
	case opDo:
		return x.do(t, n)
	case opSpawn:
		return x.spawn(t, n)
	case opGroup:
		return x.group(t, n)
	case opAdd:
		n.target.group.Spawn(t, func(t *forkjoin.Task) error {
			defer x.occupy(n.target)()
			return x.runErr(t, n.member)
		})
	case opFor, opRange, opFind, opForErr, opMapErr, opForTask, opWorker, opGraph:
		return x.loop(t, n)
	case opStream, opMapSeq:
		return x.stream(t, n)
	}
	return value
}

func (n *node) emit(t *forkjoin.Task, id int) {
	n.reducer.Update(t, func(ids []int) []int { return append(ids, id) })
}

// Sizes of an opWork that do not spin.
const (
	workYield = -1
	workSleep = -2
)

//go:noinline
func work(size int) (value uint64) {
	switch size {
	case workYield:
		goruntime.Gosched()
	case workSleep:
		time.Sleep(20 * time.Microsecond)
	}
	for i := range size {
		value = mix(value, uint64(i))
	}
	return value
}

// throw is the function that the stack of every panic must show.
//
//go:noinline
func throw(n *node) { panic(n) }

func fib(t *forkjoin.Task, n int) uint64 {
	if n < 2 {
		return uint64(n)
	}
	if n%2 == 0 {
		a, b := forkjoin.Join(t, fib, n-1, n-2)
		return a + b
	}
	a := forkjoin.Spawn(t, fib, n-1)
	b := forkjoin.Spawn(t, fib, n-2)
	return a.Sync() + b.Sync()
}

// fine leaves thieves some work and forks quickly, so that the body's forks
// may run in place.
func (x *execution) fine(t *forkjoin.Task, n *node) uint64 {
	if t == nil {
		x.shortLoops(n)
		return x.run(t, n.body)
	}
	spare := make([]forkjoin.Future[int, uint64], n.stock)
	for i := range spare {
		spare[i] = forkjoin.Spawn(t, fib, 1)
	}
	var ones uint64
	for range n.size {
		ones += forkjoin.Spawn(t, fib, 1).Sync()
	}
	value := x.run(t, n.body)
	for _, f := range spare {
		ones += f.Sync()
	}
	return value + ones - uint64(n.size+len(spare))
}

func (x *execution) enter(t *forkjoin.Task, n *node) uint64 {
	ctx, cancel := context.WithCancel(context.WithValue(t.Context(), enterKey{}, n))
	defer cancel()
	n.cancel = func(int) { cancel() }
	defer x.seal(true, n.body)
	n.err = forkjoin.RunContext(ctx, func(t *forkjoin.Task) error { return x.runErr(t, n.body) },
		forkjoin.On(x.pool), forkjoin.Limit(n.size))
	return n.body.value
}

func (x *execution) search(t *forkjoin.Task, n *node) uint64 {
	defer x.seal(true, n.body)
	finds := 0
	n.match, n.ok, n.err = forkjoin.Search(t, func(t *forkjoin.Task, found func(int)) error {
		n.cancel = func(id int) {
			found(id)
			n.finds.add(1)
		}
		err := x.runErr(t, n.body)
		finds = n.finds.add(0)
		return err
	})
	if finds > 0 && !n.ok && t.Err() == nil {
		x.fault("%v lost what was found, and returned %v", n, n.err)
	}
	return n.body.value
}

func valuesOf(nodes []*node) (value uint64) {
	for _, n := range nodes {
		value = mix(value, n.value)
	}
	return value
}

// sealGiven is seal for kids that were given a task. What they leave unsynced on the
// outer one belongs to that, and may outlast them.
func (x *execution) sealGiven(kids []*node) {
	for _, kid := range kids {
		x.seal(!kid.outer || kid.inPlace, kid)
	}
}

func (x *execution) do(t *forkjoin.Task, n *node) uint64 {
	defer x.sealGiven(n.kids)
	fns := make([]func(*forkjoin.Task), len(n.kids))
	for i, kid := range n.kids {
		fns[i] = func(own *forkjoin.Task) {
			if kid.inPlace = own == t; kid.outer {
				own = t
			}
			x.run(own, kid)
		}
	}
	forkjoin.Do(t, fns...)
	return valuesOf(n.kids)
}

// forEachKid calls fork for the index of each kid, in the way that n.via says.
func forEachKid(t *forkjoin.Task, n *node, fork func(i int)) {
	switch n.via {
	case opFor:
		parfor.For(t, 0, len(n.kids), fork)
	case opDo:
		fns := make([]func(*forkjoin.Task), len(n.kids))
		for i := range fns {
			fns[i] = func(*forkjoin.Task) { fork(i) }
		}
		forkjoin.Do(t, fns...)
	default:
		for i := range n.kids {
			fork(i)
			n.spawned++
		}
	}
	n.spawned = len(n.kids)
}

func (x *execution) spawn(t *forkjoin.Task, n *node) uint64 {
	futures := make([]forkjoin.Future[*node, uint64], len(n.kids))
	forEachKid(t, n, func(i int) { futures[i] = forkjoin.Spawn(t, x.forked, n.kids[i]) })
	value := x.run(t, n.body)
	for _, i := range n.order {
		value = mix(value, x.sync(futures[i], n.kids[i]))
	}
	return value
}

func (x *execution) sync(f forkjoin.Future[*node, uint64], kid *node) uint64 {
	returned := false
	defer func() {
		// A Goexit may be that of a later child, run while waiting for this one.
		if returned || !x.exiting.Load() {
			x.seal(true, kid)
		}
	}()
	value := f.Sync()
	returned = true
	return value
}
