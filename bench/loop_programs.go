package main

import (
	"errors"
	"io"
	"math"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// The versions that only the mode loops has.
const (
	limitOf6, limitOf8 = "Limit(6)", "Limit(8)"
	lockedThread       = "locked thread"
	plainInner         = "a plain inner loop"
	besideShort        = "loops of 10⁶ items"
	sleepAlone         = "the sleep alone"
)

// itemRounds make a leaf of 20 ns in a loop, where the processor overlaps one with the next.
const itemRounds = 20

// items is a loop over leaves. In its kinds the size is their number, the cutoff the
// rounds in each, and the shape the time that a piece takes to set up, if any.
type items struct {
	leaves
	setUp int // rounds
}

func (it *items) run(lo, hi int) {
	if it.setUp > 0 {
		runtime.KeepAlive(churn(uint64(lo), it.setUp))
	}
	for i := lo; i < hi; i++ {
		it.leaf(i)
	}
}

//go:noinline
func churn(x uint64, rounds int) uint64 {
	for range rounds {
		x = (x ^ x>>29) * 0x9e3779b97f4a7c15
	}
	return x
}

// itemsKindOf makes a workload of program, which is given that many copies of the loop's leaves.
func itemsKindOf(name string, copies int, program func(l looper, it *items)) *kind {
	k := &kind{name: name, versions: map[string]version{}}
	k.setup = func(j *job) {
		setUp, _ := time.ParseDuration(j.shape) // 0 if there is none
		it := &items{leaves{make([]uint64, copies*j.size), j.cutoff}, roundsOf(int(setUp))}
		j.input, j.reset = it, func() { clear(it.out) }
		j.answer = func(uint64, func() uint64) uint64 { return digest(it.out, func(x uint64) uint64 { return x }) }
	}
	for name, l := range loopers {
		k.versions[name] = onItems(func(it *items) { program(l, it) })
	}
	return k
}

func onItems(program func(*items)) version {
	return inPlace(func(_ *forkjoin.Task, it *items, _ int) { program(it) })
}

func oneLoop(l looper, it *items) { l.each(len(it.out), it.run) }

var (
	itemsKind = itemsKindOf("items", 1, oneLoop).
			with(limitOf6, onItems(func(it *items) { parfor.Range(nil, 0, len(it.out), it.run, parfor.Limit(6)) })).
			with(lockedThread, onItems(onLockedThread))
	alternateKind = itemsKindOf("alternate", 2, alternate)
	callersKind   = itemsKindOf("callers", callers, manyCallers)
	nestedKind    = itemsKindOf("nested", 1, oneLoop).
			with(filch, onItems(nestedLoops)).with(plainInner, onItems(plainInnerLoops))
	pacedKind = itemsKindOf("paced", 1, func(l looper, it *items) { time.Sleep(pace); oneLoop(l, it) }).
			with(sleepAlone, onItems(onlySleep))
)

func onLockedThread(it *items) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	oneLoop(filchLooper{}, it)
}

func alternate(l looper, it *items) {
	half := len(it.out) / 2
	l.each(half, it.run)
	it.run(half, 2*half)
}

const callers, loopsOfACaller = 32, 20

func manyCallers(l looper, it *items) {
	var wg sync.WaitGroup
	n := len(it.out) / callers
	for caller := range callers {
		wg.Go(func() {
			for range loopsOfACaller {
				l.each(n, func(lo, hi int) { it.run(caller*n+lo, caller*n+hi) })
			}
		})
	}
	wg.Wait()
}

const innerItems = 16

func nestedLoops(it *items) {
	parfor.For(nil, 0, len(it.out)/innerItems, func(i int) {
		parfor.For(nil, 0, innerItems, func(j int) { it.leaf(innerItems*i + j) })
	})
}

func plainInnerLoops(it *items) {
	parfor.For(nil, 0, len(it.out)/innerItems, func(i int) { it.run(innerItems*i, innerItems*(i+1)) })
}

const pace = 2 * time.Millisecond

// onlySleep runs the loop once, in the lead-in of a sample, to have an answer.
func onlySleep(it *items) {
	if time.Sleep(pace); it.out[0] == 0 {
		it.run(0, len(it.out))
	}
}

// In waiterKind a goroutine waits five times beside loops that keep every core busy
// until it has finished. The shape says whether for a timer or for a pipe.
var waiterKind = &kind{
	name: "waiter",
	want: func(problem) uint64 { return waits },
	versions: map[string]version{
		filch:       func(_ *forkjoin.Task, j *job) uint64 { return waitBeside(min(1<<40, math.MaxInt), j.shape) },
		besideShort: func(_ *forkjoin.Task, j *job) uint64 { return waitBeside(1e6, j.shape) },
	},
}

const waits = 5

var errServed = errors.New("the waiter has finished")

// waitBeside returns the number of waits that ended well.
func waitBeside(n int, waiter string) (served uint64) {
	var done atomic.Bool
	go func() {
		defer done.Store(true)
		for range waits {
			if waiter == "timer" {
				time.Sleep(time.Millisecond)
			} else if readPipe() != nil {
				return
			}
			served++
		}
	}()
	for err := error(nil); err == nil; {
		//filchvet:ignore the loop is timed from ordinary code
		err = parfor.ForErr(nil, 0, n, func(i int) error {
			if runtime.KeepAlive(churn(uint64(i), itemRounds)); done.Load() {
				return errServed
			}
			return nil
		})
	}
	return served
}

// readPipe waits in Go's poller for the end of a pipe that a timer closes.
func readPipe() error {
	r, w, err := os.Pipe()
	if err != nil {
		return err
	}
	time.AfterFunc(time.Millisecond, func() { _ = w.Close() }) // nothing was written
	_, err = io.ReadAll(r)
	return errors.Join(err, r.Close())
}
