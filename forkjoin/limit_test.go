package forkjoin_test

import (
	goruntime "runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/goid"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// A gauge records how many tasks run at once, and on which goroutines.
type gauge struct {
	mu         sync.Mutex
	now, peak  int
	goroutines map[uint64]bool
}

func (g *gauge) move(by int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.now += by
	g.peak = max(g.peak, g.now)
	g.goroutines[goid.Current()] = true
}

func (g *gauge) tree(t *forkjoin.Task, depth int) int {
	if depth > 0 {
		forkjoin.Join(t, g.tree, depth-1, depth/2)
		return 0
	}
	g.move(1)
	goruntime.Gosched()
	time.Sleep(time.Microsecond)
	g.move(-1)
	return 0
}

func TestLimit(t *testing.T) {
	p := pooltest.New(t, 8, func(c *runtime.Config) { c.Spin = 2 })
	for limit, want := range map[int]int{1: 1, 2: 2, 3: 3, 100: 8, 0: 8, -1: 8} {
		g := &gauge{goroutines: map[uint64]bool{}}
		do(p, func(task *forkjoin.Task) {
			m := pooltest.NewMeeting(t, want)
			for range want - 1 {
				forkjoin.Spawn(task, invoke, func(*forkjoin.Task) { m.Attend() })
			}
			m.Attend()
			g.tree(task, pooltest.Sized(16, 8))
		}, forkjoin.Limit(5), forkjoin.Limit(limit))
		assert.LessOrEqual(t, g.peak, want, "Limit(%d)", limit)
	}
}

func TestOneWorkerRunsEverythingOnTheCaller(t *testing.T) {
	g := &gauge{goroutines: map[uint64]bool{}}
	forkjoin.Run(g.tree, 8, forkjoin.On(pooltest.New(t, 1)))
	assert.Equal(t, map[uint64]bool{goid.Current(): true}, g.goroutines)
}

func TestStandInsLeaveALoopOnceTheBlockingIsOver(t *testing.T) {
	const blockers = 8
	g := &gauge{goroutines: map[uint64]bool{}}
	loop := func(task *forkjoin.Task) {
		var (
			blocked = pooltest.NewMeeting(t, blockers)
			started atomic.Int32
		)
		parfor.For(task, 0, 1000, func(int) {
			switch n := started.Add(1); {
			case n <= blockers:
				task.Block(blocked.Attend)
				time.Sleep(time.Millisecond)
			case n > 500:
				//filchvet:ignore nil inside a task is under test
				g.tree(nil, 0)
			default:
				time.Sleep(time.Millisecond)
			}
		}, parfor.Grain(1))
	}
	p := pooltest.New(t, 4)
	inBubble(t, func() { do(p, loop, forkjoin.Limit(2)) })
	assert.LessOrEqual(t, g.peak, 2)
}

func TestAStandInRunsItsOwnLoopInBlocks(t *testing.T) {
	do(pooltest.New(t, 1), func(task *forkjoin.Task) {
		started, resumed, done := make(chan struct{}), make(chan struct{}), make(chan struct{})
		var calls atomic.Int32
		forkjoin.Spawn(task, invoke, func(task *forkjoin.Task) {
			close(started)
			<-resumed
			parfor.Range(task, 0, 100_000, func(int, int) { calls.Add(1) })
			close(done)
		})
		task.Block(func() { <-started })
		close(resumed)
		<-done
		assert.Less(t, calls.Load(), int32(1000))
	})
}
