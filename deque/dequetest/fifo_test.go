package dequetest_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/deque/dequetest"
)

func TestFIFONamesTheFaultAndItsOperations(t *testing.T) {
	const chain = "Enqueue 1 0-1; Enqueue 2 0-3; Enqueue 3 0-4; Enqueue 4 0-7; " +
		"Dequeue 1 5-20; Dequeue 2 6-20; Dequeue 3 8-20; Dequeue 4 10-20; "
	for _, c := range []struct {
		name, history string
		fault         dequetest.Fault
		ops           []int
	}{
		{"items left over", "Enqueue 1 1-2; Enqueue 2 3-4; Dequeue 1 5-6", "", nil},
		{"refused push", "Enqueue - 1-2; Enqueue - 3-4; Dequeue - 5-6", "", nil},
		{"leftward", "PushLeft 1 1-2; PushLeft 2 3-4; PopRight 1 5-6", "", nil},
		{"never pushed", "Enqueue 1 1-2; Dequeue 2 3-4", dequetest.VFresh, []int{1}},
		{"pushed later", "Enqueue 1 3-4; Dequeue 1 1-2", dequetest.VFresh, []int{1, 0}},
		{"pushed at the same time", "Enqueue 1 2-4; Dequeue 1 1-2", "", nil},
		{"twice", "Enqueue 1 1-2; Dequeue 1 3-4; Dequeue 1 3-4", dequetest.VRepet, []int{0, 1, 2}},
		{"overtaken", "Enqueue 1 1-2; Enqueue 2 3-4; Dequeue 2 5-6; Dequeue 1 7-8", dequetest.VOrd, []int{0, 1, 2, 3}},
		{"overlapping pops", "Enqueue 1 1-2; Enqueue 2 3-4; Dequeue 2 5-6; Dequeue 1 6-8", "", nil},
		{"lost", "Enqueue 1 1-2; Enqueue 2 3-4; Dequeue 2 5-9223372036854775807", dequetest.VOrd, []int{0, 1, 2}},
		{"one item spans", "Enqueue 1 1-2; Dequeue - 3-4; Dequeue 1 5-6", dequetest.VWit, []int{1, 0, 2}},
		{"shortest chain", chain + "Dequeue - 2-9", dequetest.VWit, []int{8, 0, 4, 2, 6, 3, 7}},
		{"chain starts too late", chain + "Dequeue - 1-9", "", nil},
		{"chain ends too soon", chain + "Dequeue - 2-10", "", nil},
		{"chain with a gap", "Enqueue 1 1-2; Dequeue - 3-8; Enqueue 2 4-5; Dequeue 1 5-7", "", nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			history := parse(t, c.history)
			err := dequetest.CheckFIFO(history)
			require.Equal(t, c.fault, faultOf(t, err))
			var want, got []op
			for _, i := range c.ops {
				want = append(want, history[i])
			}
			if v, ok := errors.AsType[*dequetest.Violation[int]](err); ok {
				got = v.Ops
			}
			assert.Equal(t, want, got)
		})
	}
}

func TestFIFOAgreesWithPorcupine(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	seen := map[dequetest.Fault]int{}
	for range randomHistories() {
		history := doubtfulHistory(rng, 0, dequetest.Enqueue, dequetest.Dequeue)
		err := dequetest.CheckFIFO(history)
		fault := faultOf(t, err)
		seen[fault]++
		require.Equal(t, faultOf(t, dequetest.CheckLinearizable(history)) == "", fault == "", "%v\n%v", history, err)

		if v, ok := errors.AsType[*dequetest.Violation[int]](err); ok {
			require.Subset(t, history, v.Ops)
			require.Error(t, dequetest.CheckLinearizable(v.Ops), "the operations named are legal: %v", v)
			if fault == dequetest.VWit && len(v.Ops) > 3 {
				seen["chain"]++
			}
		}
	}
	t.Log(seen)
	for _, fault := range []dequetest.Fault{"", dequetest.VFresh, dequetest.VRepet, dequetest.VOrd, dequetest.VWit, "chain"} {
		assert.Greater(t, seen[fault], randomHistories()/500, "too few histories with %q", fault)
	}
}

// longChain has n items, each of which arrives just before the one ahead
// leaves, and n empty pops. Only the last of these cannot see an empty queue.
func longChain(n int) []op {
	var history []op
	for i := range n {
		at := int64(4 * i)
		history = append(history,
			op{Kind: dequetest.Enqueue, Value: i, OK: true, Call: at, Return: at + 1},
			op{Kind: dequetest.Dequeue, Value: i, OK: true, Call: at + 6, Return: at + 7},
			op{Kind: dequetest.Dequeue, Call: at + 2, Return: math.MaxInt64})
	}
	history[3*n-1].Call, history[3*n-1].Return = 2, int64(4*n)
	return history
}

func TestFIFOOnALongChain(t *testing.T) {
	const n = 20_000
	history := longChain(n)
	assert.NoError(t, dequetest.CheckFIFO(history[:3*n-1]))
	v, ok := errors.AsType[*dequetest.Violation[int]](dequetest.CheckFIFO(history))
	require.True(t, ok)
	assert.Equal(t, 2*n+1, len(v.Ops))
	assert.ErrorContains(t, v, "and 39981 more")
}

func BenchmarkFIFOMillion(b *testing.B) {
	const n = 1_000_000
	rng := rand.New(rand.NewPCG(3, 4))
	// The bound keeps the history quick to make.
	random := legalHistory(rng, n, 50, 64, dequetest.Enqueue, dequetest.Dequeue)
	rng.Shuffle(n, func(i, j int) { random[i], random[j] = random[j], random[i] })
	b.Run("shuffled", func(b *testing.B) {
		for b.Loop() {
			require.NoError(b, dequetest.CheckFIFO(random))
		}
	})
	chain := longChain(n/3 + 1)
	b.Run("chain", func(b *testing.B) {
		for b.Loop() {
			require.Error(b, dequetest.CheckFIFO(chain))
		}
	})
}
