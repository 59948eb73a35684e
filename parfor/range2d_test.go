package parfor

import (
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/filch/filch/forkjoin"
)

func TestRange2DCoversEachCellOnce(t *testing.T) {
	checkSeeded(t, 150, func(t *rapid.T) {
		rows, cols, grain := drawSize(t, 8, 64), drawSize(t, 8, 64, 256), drawGrain(t)
		top := rapid.SampledFrom([]int{0, -5, math.MinInt, math.MaxInt - rows}).Draw(t, "top")
		left := rapid.SampledFrom([]int{0, 9, math.MinInt, math.MaxInt - cols}).Draw(t, "left")
		visits := make([]int, rows*cols)
		var misshapen atomic.Bool
		drawCrew(t).run(func(task *forkjoin.Task) {
			Range2D(task, top, top+rows, left, left+cols, func(rowLo, rowHi, colLo, colHi int) {
				if h, w := rowHi-rowLo, colHi-colLo; min(h, w) < 1 || grain > 0 && max(h, w) > grain {
					misshapen.Store(true)
				}
				for row := rowLo; row < rowHi; row++ {
					for col := colLo; col < colHi; col++ {
						visits[(row-top)*cols+col-left]++
					}
				}
			}, Grain(grain))
		})
		require.False(t, misshapen.Load())
		requireSame(t, slices.Repeat([]int{1}, rows*cols), visits)
	})
}

func TestRange2DAtTheExtremes(t *testing.T) {
	var tiles atomic.Int64
	count := func(_, _, _, _ int) { tiles.Add(1) }
	Range2D(nil, 3, 1, 0, 10, count)
	Range2D(nil, 0, 10, 3, 1, count)
	assert.Zero(t, tiles.Load())
	Range2D(nil, math.MinInt, math.MaxInt, math.MinInt, math.MaxInt, count, Grain(math.MaxInt))
	assert.Equal(t, int64(9), tiles.Load())

	// A count of tiles that wrapped around to zero would call nothing.
	crew(2).run(func(task *forkjoin.Task) {
		assert.PanicsWithValue(t, "enough", func() {
			Range2D(task, math.MinInt, 0, math.MinInt, 0, func(_, _, _, _ int) { panic("enough") }, Grain(1))
		})
	})
}

func TestTileShape(t *testing.T) {
	for _, c := range []struct {
		rows, cols uint64
		want       [3]int // height, width, strips
	}{
		{4000, 4000, [3]int{64, 64, 1}},
		{math.MaxUint64, math.MaxUint64, [3]int{64, 64, 1}},
		{1, 1 << 30, [3]int{1, 4096, 1}},
		{1 << 30, 2, [3]int{2048, 2, 1}},
		{256, 256, [3]int{64, 64, 8}},
		{100, 100, [3]int{64, 64, 32}},
		{2, 4, [3]int{2, 1, 2}},
	} {
		height, width, strips := tileShape(c.rows, c.cols, 2)
		assert.Equal(t, c.want, [3]int{height, width, strips}, "%d × %d", c.rows, c.cols)
	}
}

func TestRange2DKeepsToPiecesAndAlign(t *testing.T) {
	checkSeeded(t, 300, func(t *rapid.T) {
		top, left := rapid.IntRange(-20, 20).Draw(t, "top"), rapid.IntRange(-20, 20).Draw(t, "left")
		rows, cols := rapid.IntRange(1, 150).Draw(t, "rows"), rapid.IntRange(1, 150).Draw(t, "cols")
		align, pieces := rapid.SampledFrom([]int{0, 1, 4, 7, 100}).Draw(t, "align"), rapid.SampledFrom([]int{0, 1, 3, 200, 1 << 30}).Draw(t, "pieces")
		visits := make([]int, rows*cols)
		var tiles, misplaced, counted atomic.Int64
		cutAt := func(i, lo, n int) {
			if i != lo && i != lo+n && i%max(align, 1) != 0 {
				misplaced.Add(1)
			}
		}
		drawCrew(t).run(func(task *forkjoin.Task) {
			Range2D(task, top, top+rows, left, left+cols, func(rowLo, rowHi, colLo, colHi int) {
				tiles.Add(1)
				cutAt(rowLo, top, rows)
				cutAt(colLo, left, cols)
				if h, w := rowHi-rowLo, colHi-colLo; min(h, w) < 1 || pieces == 0 && align <= 1 && h*w > 4096 {
					misplaced.Add(1)
				}
				for row := rowLo; row < rowHi; row++ {
					for col := colLo; col < colHi; col++ {
						visits[(row-top)*cols+col-left]++
					}
				}
			}, Align(align), Pieces(pieces), Progress(func(done, _ int) { counted.Store(int64(done)) }))
		})
		require.Zero(t, misplaced.Load())
		requireSame(t, slices.Repeat([]int{1}, rows*cols), visits)
		require.EqualValues(t, rows*cols, counted.Load())
		if pieces > 0 && align <= 1 {
			require.EqualValues(t, min(pieces, rows*cols), tiles.Load())
		}
	})
}
