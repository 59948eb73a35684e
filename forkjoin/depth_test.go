package forkjoin_test

import (
	"maps"
	"os"
	goruntime "runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

// A chain is a recursion that makes one fork at each level, of each form in turn.
type chain struct {
	root  *forkjoin.Task
	forms []link
	last  chore
}

type link func(c *chain, t *forkjoin.Task, n int)

func (c *chain) step(t *forkjoin.Task, n int) {
	if n > 0 {
		c.forms[n%len(c.forms)](c, t, n-1)
	} else if n == 0 {
		c.last(t)
	}
}

func (c *chain) value(t *forkjoin.Task, n int) int { c.step(t, n); return 0 }

var links = map[string]link{
	"Spawn":    func(c *chain, t *forkjoin.Task, n int) { forkjoin.Spawn(t, c.value, n).Sync() },
	"unsynced": func(c *chain, t *forkjoin.Task, n int) { forkjoin.Spawn(t, c.value, n) },
	"Join":     func(c *chain, t *forkjoin.Task, n int) { forkjoin.Join(t, c.value, n, -1) },
	"second":   func(c *chain, t *forkjoin.Task, n int) { forkjoin.Join(t, c.value, -1, n) },
	"Each":     func(c *chain, t *forkjoin.Task, n int) { forkjoin.Each(t, c.step, -1, n, -1) },
	"wide": func(c *chain, t *forkjoin.Task, n int) {
		forkjoin.Each(t, c.step, append(slices.Repeat([]int{-1}, 16), n)...)
	},
	"EachErr": func(c *chain, t *forkjoin.Task, n int) {
		_ = forkjoin.EachErr(t, func(t *forkjoin.Task, n int) error { c.step(t, n); return nil }, n, -1)
	},
	"Do": func(c *chain, t *forkjoin.Task, n int) {
		forkjoin.Do(t, func(t *forkjoin.Task) { c.step(t, n) }, idleChore)
	},
	"outer Do": func(c *chain, t *forkjoin.Task, n int) {
		forkjoin.Do(t, func(*forkjoin.Task) { c.step(t, n) }, idleChore)
	},
	"Group": func(c *chain, t *forkjoin.Task, n int) {
		var g forkjoin.Group
		g.Spawn(t, func(t *forkjoin.Task) error { c.step(t, n); return nil })
		_ = g.Sync(t)
	},
	"beside a Group": func(c *chain, t *forkjoin.Task, n int) {
		var g forkjoin.Group
		g.Spawn(t, succeed)
		forkjoin.Spawn(t, c.value, n).Sync()
		_ = g.Sync(t)
	},
}

func everyChain(test func(name string, forms []link)) {
	var mixed []link
	for _, name := range slices.Sorted(maps.Keys(links)) {
		test(name, []link{links[name]})
		mixed = append(mixed, links[name])
	}
	test("mixed", mixed)
}

func TestADeepChainOfEachFormFitsOnTheStack(t *testing.T) {
	depth, _ := strconv.Atoi(os.Getenv("DEPTH"))
	if depth == 0 {
		t.Skip()
	}
	_ = debug.SetMaxStack
	everyChain(func(name string, forms []link) {
		t.Run(name, func(t *testing.T) {
			reached := false
			c := &chain{forms: forms, last: func(*forkjoin.Task) {
				reached = true
				var m goruntime.MemStats
				goruntime.ReadMemStats(&m)
				t.Log(m.StackInuse>>20, m.HeapAlloc>>20, goruntime.NumGoroutine())
			}}
			forkjoin.Run(c.value, depth, forkjoin.On(pooltest.New(t, 2, pooltest.Mode(runtime.ModeFast))))
			assert.True(t, reached)
		})
	})
}
