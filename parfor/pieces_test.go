package parfor_test

import (
	"math"
	goruntime "runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// cutsOf returns where Range cuts its range.
func cutsOf(t *testing.T, task *forkjoin.Task, lo, hi int, opts ...parfor.Option) (cuts []int) {
	for _, piece := range rangePieces(t, task, lo, hi, opts...)[1:] {
		cuts = append(cuts, piece[0])
	}
	return cuts
}

func TestPiecesAreExactlyAsManyAndAsEqualAsCanBe(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, n := range []int{1, 2, 10, 257} {
			for _, k := range []int{1, 2, 3, 10, 100, math.MaxInt} {
				var want []int
				for count, at := min(n, k), 0; count > 1; count-- {
					at += (n - at + count - 1) / count
					want = append(want, at-5)
				}
				for _, limit := range []int{0, 1, 2} {
					assert.Equal(t, want, cutsOf(t, task, -5, n-5, parfor.Pieces(k), parfor.Limit(limit)), "%d items, %d pieces", n, k)
				}
			}
		}
		assert.Equal(t, []int{0}, cutsOf(t, task, math.MinInt, math.MaxInt, parfor.Pieces(2)))
	})
}

func TestOfPiecesAndGrainTheLaterCounts(t *testing.T) {
	count := func(task *forkjoin.Task, opts ...parfor.Option) int {
		return len(rangePieces(t, task, 0, 1000, opts...))
	}
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		assert.Equal(t, 3, count(task, parfor.Grain(100), parfor.Pieces(3)))
		assert.Equal(t, 10, count(task, parfor.Pieces(3), parfor.Grain(100)))
		assert.Equal(t, 4, count(task, parfor.Pieces(3), parfor.Pieces(4)))
	})
	// Here automatic means the pool's grain.
	loopTask(pooltest.New(t, 2, func(c *runtime.Config) { c.Grain = 50 }), func(task *forkjoin.Task) {
		assert.Equal(t, 3, count(task, parfor.Pieces(3)))
		for _, none := range []int{0, -1, math.MinInt} {
			assert.Equal(t, 20, count(task, parfor.Grain(100), parfor.Pieces(none)))
			assert.Equal(t, 20, count(task, parfor.Pieces(3), parfor.Grain(none)))
			assert.Equal(t, 20, count(task, parfor.Align(500), parfor.Align(none)))
		}
	})
}

func TestAlignPutsEveryCutAtAMultiple(t *testing.T) {
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		const n = 1000
		for _, lo := range []int{math.MinInt, -501, 0, 3, math.MaxInt - n} {
			for _, align := range []int{1, 7, 64, 5000, math.MaxInt} {
				cells := 1
				for i := lo + 1; i < lo+n; i++ {
					if i%align == 0 {
						cells++
					}
				}
				aligned := func(option parfor.Option) [][2]int {
					pieces := rangePieces(t, task, lo, lo+n, option, parfor.Align(align))
					assert.False(t, slices.ContainsFunc(pieces[1:], func(p [2]int) bool { return p[0]%align != 0 }), "%v by %d", pieces, align)
					return pieces
				}
				aligned(parfor.Limit(0))
				aligned(parfor.Limit(2))
				aligned(parfor.Progress(func(int, int) {}))
				assert.Len(t, aligned(parfor.Pieces(5)), min(5, cells))
				assert.Len(t, aligned(parfor.Pieces(n)), cells)
				assert.Len(t, aligned(parfor.Grain(n)), 1)
				for _, piece := range aligned(parfor.Grain(100)) {
					assert.LessOrEqual(t, piece[1]-piece[0], max(100, align))
				}
			}
		}
	})
}

// The items of a word are neither split up nor out of order, though some are so slow that idle
// workers interrupt them, and a loop on nil moves into a computation.
func TestItemsOfOnePieceStayTogether(t *testing.T) {
	const lo, hi, word = 64, 64 * 41, 64
	everywhere(t, func(t *testing.T, task *forkjoin.Task) {
		for _, option := range []parfor.Option{parfor.Align(word), parfor.Pieces(40), parfor.Grain(word)} {
			for name, loop := range map[string]func(item func(int)){
				"For": func(item func(int)) { parfor.For(task, lo, hi, item, option) },
				"ForErr": func(item func(int)) {
					_ = parfor.ForErr(task, lo, hi, func(i int) error { item(i); return nil }, option)
				},
				"ForTask": func(item func(int)) {
					_ = parfor.ForTask(task, lo, hi, func(_ *forkjoin.Task, i int) error { item(i); return nil }, option)
				},
			} {
				var (
					next  [hi / word]int // plain, for the race detector
					wrong atomic.Int32
				)
				loop(func(i int) {
					if next[i/word] != i%word {
						wrong.Add(1)
					}
					if i > hi/3 && i%(2*word) == 5 {
						time.Sleep(time.Millisecond)
					} else if i%word == 9 {
						goruntime.Gosched()
					}
					next[i/word]++
				})
				assert.Zero(t, wrong.Load(), name)
				assert.Equal(t, slices.Repeat([]int{word}, 40), next[1:], name)
			}
		}
	})
}

func TestEveryPieceCanHaveAWorker(t *testing.T) {
	pooltest.Sizes(t, 2, func(t *testing.T, p *runtime.Pool) {
		workers := p.Config().Workers
		for _, option := range []parfor.Option{parfor.Pieces(workers), parfor.Align(100)} {
			loopTask(p, func(task *forkjoin.Task) {
				all := pooltest.NewMeeting(t, workers)
				parfor.Range(task, 0, 100*workers, func(int, int) { all.Attend() }, option)
			})
		}
	})
}

func TestAlignedPiecesAreAsEqualAsCanBe(t *testing.T) {
	for _, want := range [][]int{{0, 64, 129}, {60, 128, 192, 260}, {-129, -64, 0}, {63, 64, 128, 129}, {1, 320, 640, 1000}} {
		var cuts []int
		last := len(want) - 1
		parfor.Range(nil, want[0], want[last], func(lo, _ int) { cuts = append(cuts, lo) }, parfor.Pieces(last), parfor.Align(64), parfor.Limit(1))
		assert.ElementsMatch(t, want[:last], cuts)
	}
}
