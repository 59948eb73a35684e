package forkjoin_test

import (
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/internal/testing/workload"
	"github.com/filch/filch/runtime"
)

// do runs fn as a computation on p.
func do(p *runtime.Pool, fn func(*forkjoin.Task), opts ...forkjoin.Option) {
	forkjoin.Run(invoke, fn, append(opts, forkjoin.On(p))...)
}

func invoke(t *forkjoin.Task, fn func(*forkjoin.Task)) struct{} {
	fn(t)
	return struct{}{}
}

func fibDo(t *forkjoin.Task, n int) int {
	if n < 2 {
		return n
	}
	var a, b int
	forkjoin.Do(t, func(t *forkjoin.Task) { a = fibDo(t, n-1) }, func(t *forkjoin.Task) { b = fibDo(t, n-2) })
	return a + b
}

func TestFib(t *testing.T) {
	for _, mode := range []runtime.Mode{runtime.ModeFast, runtime.ModeEager, runtime.ModeSerial, runtime.ModeCheck} {
		t.Run(string(mode), func(t *testing.T) {
			n, want := pooltest.Sized(20, 17), pooltest.Sized(6765, 1597)
			if mode == runtime.ModeCheck {
				n, want = 12, 144
			}
			pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
				assert.Equal(t, want, forkjoin.Run(fib, n, forkjoin.On(p)))
				assert.Equal(t, want, forkjoin.Run(fibJoin, n, forkjoin.On(p)))
				assert.Equal(t, want, forkjoin.Run(fibDo, n, forkjoin.On(p)))
			}, pooltest.Mode(mode))
		})
	}
}

func TestFibOnNil(t *testing.T) {
	assert.Equal(t, 610, fib(nil, 15))
	assert.Equal(t, 610, fibJoin(nil, 15))
	assert.Equal(t, 610, fibDo(nil, 15))
}

func queens(t *forkjoin.Task, b workload.Board) int {
	if b.Full() {
		return 1
	}
	var children []forkjoin.Future[workload.Board, int]
	for free := b.Free(); free != 0; free &= free - 1 {
		children = append(children, forkjoin.Spawn(t, queens, b.Place(free&-free)))
	}
	solutions := 0
	for _, child := range children {
		solutions += child.Sync()
	}
	return solutions
}

func TestQueens(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		assert.Equal(t, pooltest.Sized(14200, 92), forkjoin.Run(queens, workload.NewBoard(pooltest.Sized(12, 8)), forkjoin.On(p)))
	})
}

func uts(t *forkjoin.Task, n workload.Node) workload.Size {
	children := make([]forkjoin.Future[workload.Node, workload.Size], n.Children())
	for i := range children {
		children[i] = forkjoin.Spawn(t, uts, n.Child(i))
	}
	size := n.Size()
	for _, child := range children {
		size = size.Add(child.Sync())
	}
	return size
}

func TestUTS(t *testing.T) {
	for name, tree := range map[string]*workload.UTS{
		"T1": pooltest.Sized(workload.T1, workload.T1Small),
		"T3": pooltest.Sized(workload.T3, workload.T3Small),
	} {
		t.Run(name, func(t *testing.T) {
			pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
				assert.Equal(t, tree.Size, forkjoin.Run(uts, tree.Root(), forkjoin.On(p)))
			})
		})
	}
}

func TestEachTaskRunsOnce(t *testing.T) {
	pooltest.Deques(t, 1, func(t *testing.T, p *runtime.Pool) {
		runs := make([]atomic.Int32, pooltest.Sized(1<<14, 1<<11))
		var visit func(*forkjoin.Task, int) int
		visit = func(t *forkjoin.Task, node int) int {
			runs[node].Add(1)
			left, right := 2*node, 2*node+1
			switch {
			case left >= len(runs):
			case node%3 == 0:
				forkjoin.Join(t, visit, left, right)
			case node%3 == 1:
				a, b := forkjoin.Spawn(t, visit, left), forkjoin.Spawn(t, visit, right)
				a.Sync()
				b.Sync()
			default:
				forkjoin.Spawn(t, visit, left)
				forkjoin.Spawn(t, visit, right)
			}
			return 0
		}
		forkjoin.Run(visit, 1, forkjoin.On(p))
		for node := 1; node < len(runs); node++ {
			if n := runs[node].Load(); n != 1 {
				require.Failf(t, "wrong number of runs", "task %d ran %d times", node, n)
			}
		}
	})
}

func inBubble(t *testing.T, fn func()) { synctest.Test(t, func(*testing.T) { fn() }) }
