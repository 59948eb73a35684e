package search

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
)

// An interval is a node that counts lo and cuts the other numbers below hi into
// up to four uneven children. It calls see first.
type interval struct {
	lo, hi int64
	see    func(t *forkjoin.Task, lo int64)
}

func (n interval) Children() int { return int(min(n.hi-n.lo-1, 1+n.lo%4)) }

func (n interval) Child(i int) interval {
	k := int64(n.Children())
	spare := n.hi - n.lo - 1 - k
	cut := func(i int64) int64 { return n.lo + 1 + i + spare/(k*k)*i*i + spare%(k*k)*(i/k) }
	return interval{cut(int64(i)), cut(int64(i) + 1), n.see}
}

func (n interval) Count(t *forkjoin.Task) int64 {
	if n.see != nil {
		n.see(t, n.lo)
	}
	return n.lo
}

func (n interval) sum() int64 { return (n.lo + n.hi - 1) * (n.hi - n.lo) / 2 }

func sum(nodes []interval) (total int64) {
	for _, n := range nodes {
		total += n.sum()
	}
	return total
}

// endless would take centuries.
const endless = 1 << 62

func TestSolveFinishesAForest(t *testing.T) {
	for _, roots := range [][]interval{nil, {{lo: 5, hi: 6}}, {{hi: 1000}, {lo: 7, hi: 9}, {lo: 3, hi: 50_000}}} {
		count, rest, err := Solve(t.Context(), roots, Forever)
		require.NoError(t, err)
		assert.Equal(t, sum(roots), count)
		assert.Empty(t, rest)
	}
}

func TestNothingIsLostWhereverTheTimeRunsOut(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var w walk[interval]
		root := interval{hi: 2 + random.Int64N(5000)}
		last := random.Int64N(root.hi)
		root.see = func(_ *forkjoin.Task, lo int64) {
			if lo == last {
				w.expired.Store(true)
			}
		}
		count, rest, err := w.run(t.Context(), []interval{root})
		require.NoError(t, err)
		require.Equal(t, root.sum(), count+sum(rest))
	}
}

func TestSolveHandsBackAtTheLimit(t *testing.T) {
	_, rest, err := Solve(t.Context(), []interval{{hi: endless}}, 1)
	require.NoError(t, err)
	assert.NotEmpty(t, rest)
}

func TestCancellingGivesAnErrorAndNoCount(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	root := interval{lo: 1, hi: endless, see: func(*forkjoin.Task, int64) { cancel() }}
	count, rest, err := Solve(ctx, []interval{root}, Forever)
	require.ErrorIs(t, err, context.Canceled)
	assert.Zero(t, count)
	assert.Empty(t, rest)

	_, _, err = Split(ctx, []interval{root}, 4)
	require.ErrorIs(t, err, context.Canceled)
}

func TestAPanicStopsTheOtherTasks(t *testing.T) {
	var seen atomic.Int64
	root := interval{hi: endless, see: func(*forkjoin.Task, int64) {
		if seen.Add(1) == 500_000 { // late enough for other workers to have joined
			panic("bad node")
		}
	}}
	_, _, err := Solve(t.Context(), []interval{root}, Forever)
	var p *forkjoin.PanicError
	require.ErrorAs(t, err, &p)
	assert.Equal(t, "bad node", p.Value)
	assert.Contains(t, string(p.Stack), "interval.Count")
}

func TestSplitKeepsTheCount(t *testing.T) {
	for _, hi := range []int64{1, 2, 10, 1000, 1_000_000} {
		for _, n := range []int{1, 2, 16, 1000} {
			root := interval{hi: hi}
			count, pieces, err := Split(t.Context(), []interval{root}, n)
			require.NoError(t, err)
			assert.Equal(t, root.sum(), count+sum(slices.Concat(pieces...)))
			assert.LessOrEqual(t, len(pieces), n)
			if hi == 1_000_000 {
				assert.Len(t, pieces, n)
			}
			for _, piece := range pieces {
				assert.NotEmpty(t, piece)
			}
		}
	}
}

// A chain is an endless tree with one node on each level.
type chain int64

func (chain) Children() int              { return 1 }
func (n chain) Child(int) chain          { return n + 1 }
func (chain) Count(*forkjoin.Task) int64 { return 1 }

func TestSplitGivesUpOnAThinTree(t *testing.T) {
	count, pieces, err := Split(t.Context(), []chain{0}, 4)
	require.NoError(t, err)
	assert.Equal(t, [][]chain{{chain(count)}}, pieces)
}

func TestSplitLeavesTheLeavesToSolve(t *testing.T) {
	count, pieces, err := Split(t.Context(), []interval{{lo: 3, hi: 6}}, 4)
	require.NoError(t, err)
	assert.EqualValues(t, 3, count)
	assert.Equal(t, [][]interval{{{lo: 4, hi: 5}}, {{lo: 5, hi: 6}}}, pieces)
}
