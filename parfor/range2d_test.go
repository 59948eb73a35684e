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
	for _, c := range []struct{ rows, cols, height, width uint }{
		{4000, 4000, 64, 64},
		{math.MaxUint, math.MaxUint, 64, 64},
		{1, 1 << 30, 1, 4096},
		{1 << 30, 2, 2048, 2},
		{128, 256, 16, 16},
		{2, 4, 1, 1},
	} {
		height, width := tileShape(c.rows, c.cols, 2)
		assert.Equal(t, [2]uint{c.height, c.width}, [2]uint{height, width}, "%d × %d", c.rows, c.cols)
	}
}
