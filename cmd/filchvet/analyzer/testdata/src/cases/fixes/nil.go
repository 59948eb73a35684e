package fixes

import (
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func passesNil(t *Task) {
	fib(nil, 1)                         // want "nil is passed where there is a task to pass"
	fib((*Task)(nil), 1)                // want "nil is passed"
	parfor.For(nil, 0, 9, func(int) {}) // want "nil is passed"
	parfor.For(t, 0, 9, func(int) {
		parfor.SortByKey(nil, []int{}, func(n int) int { return n }) // want "nil is passed"
	})
	defer func() { fib(nil, 1) }()   // want "nil is passed"
	f := forkjoin.Spawn(nil, fib, 1) // want "nil is passed"
	f.Sync()
}

func unnamed(int, *Task) { fib(nil, 1) } // want "nil is passed"

func inATest(t interface{ Log(...any) }) {
	forkjoin.Do(nil, func(*Task) { t.Log(fib(nil, 1)) }) // want "nil is passed"
}

func leaf(*Task) {}

func nilIsHarmless(t *Task) {
	note := func(t *Task) { println() }
	note(nil)
	leaf(nil)
}

func tidy() {}

func withDefers(t *Task, mu *sync.Mutex) {
	mu.Lock()
	defer mu.Unlock()
	defer tidy()
	fib(nil, 1) // want "nil is passed"
}

func Recovers() {
	defer func() { _ = recover() }()
	forkjoin.RunFunc(func(t *Task) { fib(nil, 1); withDefers(t, nil) }) // want "nil is passed"
}
