package manual

import (
	"errors"
	"iter"
	"os"
	"os/exec"
	goruntime "runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func recovered(fn func()) (value any) {
	defer func() { value = recover() }()
	fn()
	return nil
}

func TestARuntimeErrorLeavesALoopOnNilWrapped(t *testing.T) {
	var none []int
	for _, items := range []int{1, 1000} {
		p, ok := recovered(func() { parfor.For(nil, 0, items, func(i int) { _ = none[i] }) }).(*forkjoin.PanicError)
		require.True(t, ok)
		assert.NotImplements(t, (*goruntime.Error)(nil), p)
		assert.Implements(t, (*goruntime.Error)(nil), p.Value)
		_, ok = errors.AsType[goruntime.Error](p)
		assert.True(t, ok)
	}
}

// pulled returns 1, 2 and 3, through an iterator that it makes at once.
func pulled() (seq iter.Seq[int], stop func()) {
	next, stop := iter.Pull(slices.Values([]int{1, 2, 3}))
	return func(yield func(int) bool) {
		for x, ok := next(); ok && yield(x); x, ok = next() {
		}
	}, stop
}

func TestMapSeqReadsAnIteratorOfALockedThread(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		goruntime.LockOSThread()
		defer goruntime.UnlockOSThread()
		seq, stop := pulled()
		defer stop()
		forkjoin.RunFunc(func(task *forkjoin.Task) {
			assert.Equal(t, []string{"1", "2", "3"}, slices.Collect(parfor.MapSeq(task, seq, 0, strconv.Itoa)))
		}, forkjoin.On(p))
	})
}

// If Go ever allows this, the warnings can go.
func TestAStreamCannotReadAnIteratorOfALockedThread(t *testing.T) {
	const child = "MANUAL_TEST_CHILD"
	if os.Getenv(child) != "" {
		goruntime.LockOSThread()
		seq, _ := pulled()
		source := func(yield func(int, error) bool) { seq(func(x int) bool { return yield(x, nil) }) }
		for _, err := range parfor.Stream(nil, source, func(_ *forkjoin.Task, x int) (int, error) { return x, nil }) {
			require.NoError(t, err)
		}
		return
	}
	if testing.Short() {
		t.Skip("starts a process")
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), child+"=1", "FORKJOIN_MODE=fast")
	out, err := cmd.CombinedOutput()
	require.Error(t, err)
	const message = "fatal error: coro: OS thread locking must match locking at coroutine creation"
	assert.Contains(t, string(out), message)
	assert.Contains(t, files(t, `^docs/guarantees\.md$`)["docs/guarantees.md"], message)
}

func TestThePoolsGrainDoesNotRegroupReduceOrScan(t *testing.T) {
	groupings := func(grain int) (all []string) {
		bracket := func(a, b string) string { return "(" + a + b + ")" }
		forkjoin.RunFunc(func(task *forkjoin.Task) {
			all = slices.Repeat([]string{"x"}, 100)
			parfor.Scan(task, all, all, bracket)
			all = append(all, parfor.Reduce(task, 0, 100, func(lo, hi int) string { return strconv.Itoa(hi-lo) + " " }, bracket))
		}, forkjoin.On(pooltest.New(t, 3, func(c *runtime.Config) { c.Grain = grain })))
		return all
	}
	assert.Equal(t, groupings(0), groupings(2))
	assert.Equal(t, groupings(0), groupings(64))
}

func TestForWorkerUpdatesAReducerInIndexOrder(t *testing.T) {
	pooltest.Sizes(t, 1, func(t *testing.T, p *runtime.Pool) {
		forkjoin.RunFunc(func(task *forkjoin.Task) {
			join := func(left, right []int) []int { return append(left, right...) }
			list := parfor.Gather(task, nil, join, func(task *forkjoin.Task, r *parfor.Reducer[[]int]) {
				assert.NoError(t, parfor.ForWorker(task, 0, n, func(task *forkjoin.Task, items iter.Seq[int]) error {
					for i := range items {
						r.Update(task, func(list []int) []int { return append(list, i) })
						goruntime.Gosched()
					}
					return nil
				}))
			})
			assert.Equal(t, parfor.Tabulate(task, n, func(i int) int { return i }), list)
		}, forkjoin.On(p))
	})
}
