package parfor_test

import (
	"math"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func TestFindReturnsTheLowestMatch(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, r := range [][2]int{{0, 0}, {5, -5}, {0, 1}, {-70, 70}, {0, 20_000}, {0, math.MaxInt/2 + 1}, {math.MinInt, math.MaxInt}, {math.MaxInt - 100, math.MaxInt}} {
			for at, opts := range map[uint][]parfor.Option{
				0: {{}}, 1: {{}}, 99: {{}, parfor.Grain(100)}, 100: {{}, parfor.Pieces(3)},
				16_383: {{}}, 16_384: {{}, parfor.Align(64)}, 70_000: {parfor.Limit(2)},
			} {
				for _, opt := range opts {
					var calls, outside atomic.Int64
					i, ok := parfor.Find(task, r[0], r[1], func(i int) bool {
						if calls.Add(1); i < r[0] || i >= r[1] {
							outside.Add(1)
						}
						return uint(i-r[0]) >= at && uint(i-r[0])%7 == at%7
					}, opt)
					if r[0] < r[1] && at < uint(r[1]-r[0]) {
						assert.Equal(t, []any{r[0] + int(at), true}, []any{i, ok}, "%v", r)
					} else {
						assert.Equal(t, []any{0, false, int64(max(r[1]-r[0], 0))}, []any{i, ok, calls.Load()}, "%v", r)
					}
					assert.LessOrEqual(t, calls.Load(), 4*int64(at)+16_384)
					assert.Zero(t, outside.Load())
				}
			}
		}
	})
}

func TestFindTriesTheFirstItemsInParallel(t *testing.T) {
	pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
		meeting := pooltest.NewMeeting(t, 2)
		forkjoin.RunFunc(func(task *forkjoin.Task) {
			i, _ := parfor.Find(task, 0, math.MaxInt, func(i int) bool {
				if i < 2 {
					meeting.Attend()
				}
				return true
			})
			assert.Zero(t, i)
		}, forkjoin.On(p))
	})
}

func TestFindReportsOnlyWhatItTried(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		var calls atomic.Int64
		var last [2]int
		i, _ := parfor.Find(task, 0, math.MaxInt, func(i int) bool {
			calls.Add(1)
			return i == 20_000 && sumBelow(task, 4) == 6
		}, parfor.Progress(func(done, total int) { last = [2]int{done, total} }))
		assert.Equal(t, 20_000, i)
		assert.Equal(t, [2]int{int(calls.Load()), math.MaxInt}, last)
	})
}

func TestFindRefusesWhatCannotApply(t *testing.T) {
	match := func(int) bool { t.Error("match was called"); return true }
	assert.Regexp(t, "Context .*forkjoin.Search", ending(func() { parfor.Find(nil, 0, 1, match, parfor.Context(t.Context())) }))
	assert.Regexp(t, "nil function", ending(func() { parfor.Find(nil, 0, 1, nil) }))
}
