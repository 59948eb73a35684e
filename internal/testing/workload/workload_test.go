package workload

import (
	"flag"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var large = flag.Bool("t3l", false, "also search UTS T3L, which takes about ten seconds")

func TestFib(t *testing.T) {
	assert.Equal(t, []int{0, 1, 1, 55}, []int{Fib(0), Fib(1), Fib(2), Fib(10)})
	assert.Equal(t, 9_227_465, Fib(35))
}

func TestQueens(t *testing.T) {
	for n, want := range []int{1, 1, 0, 0, 2, 10, 4, 40, 92, 352, 724, 2_680, 14_200} {
		assert.Equal(t, want, NewBoard(n).Solutions(), "n = %d", n)
	}
}

func TestSkynet(t *testing.T) {
	assert.Equal(t, int64(7), Skynet{7, 1}.Sum())
	assert.Equal(t, int64(49_999_995_000_000), Skynet{0, 1e7}.Sum())
}

func TestTree(t *testing.T) {
	assert.Equal(t, int64(1), NewTree(1).Sum())
	assert.Equal(t, int64(1023*1024/2), NewTree(10).Sum())
}

func TestUTS(t *testing.T) {
	trees := map[string]*UTS{"T1Small": T1Small, "T3Small": T3Small}
	if !testing.Short() {
		trees["T1"], trees["T3"] = T1, T3
	}
	if *large {
		trees["T3L"] = T3L
	}
	for name, tree := range trees {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			assert.Equal(t, tree.Size, Count(tree.Root()))
		})
	}
}

func TestUTSDoesNotAllocate(t *testing.T) {
	tree := geometric(4, 3, 19, Size{})
	assert.Greater(t, Count(tree.Root()).Nodes, 100)
	assert.Zero(t, testing.AllocsPerRun(100, func() { Count(tree.Root()) }))
}

func TestMultiplyMatchesTheDefinition(t *testing.T) {
	const n = 4 * LeafOrder
	p := NewProduct(n)
	p.Multiply()
	a, b := p.Operands()
	want := make([]float64, n*n)
	for i := range want {
		for k := range n {
			want[i] += a[i/n*n+k] * b[k*n+i%n]
		}
	}
	require.NotZero(t, want[0])
	assert.True(t, slices.Equal(want, p.Result()))
}

func TestRandomIsSplitMix64(t *testing.T) {
	r := Random(0)
	assert.Equal(t, uint64(0xe220a8397b1dcdaf), r.Next())
	assert.Equal(t, uint64(0x6e789e6aa1b965f4), r.Next())
}

func TestSortInputs(t *testing.T) {
	assert.Equal(t, []int64{0, 1, 2}, Ints(Sorted, 3))
	assert.Equal(t, []int64{2, 1, 0}, Ints(Reversed, 3))
	for pattern, keys := range map[Pattern]int{Shuffled: 1000, FewKeys: 16} {
		s := Ints(pattern, 1000)
		assert.False(t, slices.IsSorted(s))
		slices.Sort(s)
		assert.Len(t, slices.Compact(s), keys)
	}
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(Strings(1000)))), 1000)
}

func TestRelax(t *testing.T) {
	x := []float64{0, 2, 8}
	Relax(x)
	assert.Equal(t, []float64{1, 2, 5}, x)
}
