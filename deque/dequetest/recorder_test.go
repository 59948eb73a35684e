package dequetest_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/deque/dequetest"
)

func accept(int) bool      { return true }
func nothing() (int, bool) { return 0, false }

func TestRecorderKeepsResultsInOrder(t *testing.T) {
	var rec dequetest.Recorder[int]
	assert.Empty(t, rec.History())
	first, second := rec.Client(0), rec.Client(-1)
	assert.True(t, first.Push(dequetest.PushLeft, 1, accept))
	assert.False(t, first.Push(dequetest.PushRight, 2, func(int) bool { return false }))
	v, ok := second.Pop(dequetest.PopLeft, func() (int, bool) { return 1, true })
	assert.Equal(t, []any{1, true}, []any{v, ok})

	history := rec.History()
	var now int64
	for i := range history {
		o := &history[i]
		assert.LessOrEqual(t, now, o.Call)
		assert.LessOrEqual(t, o.Call, o.Return)
		now, o.Call, o.Return = o.Return, 0, 0
	}
	assert.Equal(t, []op{
		{Client: 0, Kind: dequetest.PushLeft, Value: 1, OK: true},
		{Client: 0, Kind: dequetest.PushRight, Value: 2},
		{Client: 1, Kind: dequetest.PopLeft, Value: 1, OK: true},
	}, history)
}

func TestRecorderRejectsTheWrongKind(t *testing.T) {
	c := new(dequetest.Recorder[int]).Client(1)
	assert.PanicsWithValue(t, "dequetest: Client.Push: PopTop is not a push", func() { c.Push(dequetest.PopTop, 1, accept) })
	assert.PanicsWithValue(t, "dequetest: Client.Pop: Enqueue is not a pop", func() { c.Pop(dequetest.Enqueue, nothing) })
}

// AllocsPerRun counts the runtime's allocations too, so it needs many runs to
// tell them from ours. Each run fills a client of its own to the last call.
func TestRecordingDoesNotAllocate(t *testing.T) {
	const runs, pairs = 100, 100
	var rec dequetest.Recorder[int]
	clients := make([]*dequetest.Client[int], 1+runs)
	for i := range clients {
		clients[i] = rec.Client(2 * pairs)
	}
	assert.Zero(t, testing.AllocsPerRun(runs, func() {
		c := clients[0]
		clients = clients[1:]
		for i := range pairs {
			c.Push(dequetest.Enqueue, i, accept)
			c.Pop(dequetest.Dequeue, nothing)
		}
	}))
}

// A channel is a linearizable queue, so a fault here would be the recorder's.
func TestRecorderInventsNoFault(t *testing.T) {
	const goroutines, each = 4, 5000
	queue := make(chan int, goroutines)
	var rec dequetest.Recorder[int]
	var wg sync.WaitGroup
	for g := range goroutines {
		wg.Go(func() {
			c := rec.Client(2 * each)
			for i := range each {
				c.Push(dequetest.Enqueue, g*each+i, func(v int) bool { queue <- v; return true })
				c.Pop(dequetest.Dequeue, func() (int, bool) { return <-queue, true })
			}
		})
	}
	wg.Wait()
	history := rec.History()
	require.Equal(t, 2*goroutines*each, len(history))
	assert.NoError(t, dequetest.CheckFIFO(history))
}

func BenchmarkRecord(b *testing.B) {
	const batch = 1 << 16
	var c *dequetest.Client[int]
	for i := 0; b.Loop(); i++ {
		if i%batch == 0 {
			b.StopTimer()
			c = new(dequetest.Recorder[int]).Client(batch)
			b.StartTimer()
		}
		c.Push(dequetest.Enqueue, i, accept)
	}
}
