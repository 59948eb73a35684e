package forkjoin_test

import (
	"maps"
	goruntime "runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/runtime"
)

// A chain is a recursion that makes one fork at each level, of each form in turn.
type chain struct {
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
	"JoinErr": func(c *chain, t *forkjoin.Task, n int) {
		_, _, _ = forkjoin.JoinErr(t, func(t *forkjoin.Task, n int) (int, error) { return c.value(t, n), nil }, n, -1)
	},
	"Search": func(c *chain, t *forkjoin.Task, n int) {
		_, _, _ = forkjoin.Search(t, func(t *forkjoin.Task, _ func(int)) error { forkjoin.Join(t, c.value, n, -1); return nil })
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

// This is more than the direct calls that may nest, and two intervals between measurements.
const longChain = 60_000

func mixedLinks() (forms []link) {
	for _, name := range slices.Sorted(maps.Keys(links)) {
		forms = append(forms, links[name])
	}
	return forms
}

func skipDeep(t *testing.T) {
	if pooltest.Sized(false, true) {
		t.Skip("takes up to a gigabyte; set FILCH_TEST_FULL")
	}
}

// A stack that overflows ends the process.
func TestAChainOfAMillionForksFitsOnTheStack(t *testing.T) {
	skipDeep(t)
	for _, name := range []string{"JoinErr", "Do"} {
		reached := false
		c := &chain{forms: []link{links[name]}, last: func(*forkjoin.Task) { reached = true }}
		forkjoin.Run(c.value, 1_000_000, forkjoin.On(pooltest.New(t, 2, pooltest.Mode(runtime.ModeFast))))
		assert.True(t, reached, name)
	}
}

// One worker has no thief to take the chain elsewhere.
func TestALongChainOfPublishedForksMovesToNewStacks(t *testing.T) {
	skipDeep(t)
	moves := func(mode runtime.Mode, name string) {
		var leaf uint64
		c := &chain{forms: []link{links[name]}, last: func(*forkjoin.Task) { leaf = goid.Current() }}
		forkjoin.Run(c.value, longChain, forkjoin.On(pooltest.New(t, 1, pooltest.Mode(mode))))
		assert.NotContains(t, []uint64{0, goid.Current()}, leaf, "%s in mode %s", name, mode)
	}
	for _, name := range []string{"Spawn", "unsynced", "Join", "second", "Each", "EachErr", "Group", "outer Do"} {
		moves(runtime.ModeEager, name)
	}
	moves(runtime.ModeSerial, "Spawn")
}

func TestAFailureComesBackThroughTheStacksOfALongChain(t *testing.T) {
	p, depth := pooltest.New(t, 2), pooltest.Sized(longChain/2, longChain/6)
	run := func(last chore) func() {
		return func() { forkjoin.Run((&chain{mixedLinks(), last}).value, depth, forkjoin.On(p)) }
	}
	err := panicErrorOf(t, run(func(*forkjoin.Task) { panicOrigin("deep") }))
	assert.Equal(t, "deep", err.Value)
	assert.Contains(t, string(err.Stack), "panicOrigin")
	assert.Equal(t, ending{}, endingOf(t, run(func(*forkjoin.Task) { goruntime.Goexit() })))
}
