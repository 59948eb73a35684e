package parfor

import (
	"math"
	"math/bits"

	"github.com/filch/filch/forkjoin"
)

const (
	// maxTileArea is the most cells in an automatic tile. 64 × 64 float64s fill
	// a level 1 cache.
	maxTileArea = 64 * 64
	// tilesPerWorker is how many automatic tiles a smaller rectangle is cut into.
	tilesPerWorker = 64
)

// Range2D cuts the rectangle of the rows [rowLo, rowHi) and the columns
// [colLo, colHi) into tiles and calls body on each, in parallel. The tiles
// cover each cell once, and none is empty. Tiles suit work that reads along
// both axes, such as a transposition or a blur; where rows are independent,
// [For] over the rows is enough.
//
// With [Grain](n), no side of a tile is longer than n. Otherwise a tile has at
// most 4096 cells, fewer in a small rectangle, and is as square as fits.
// [Limit] counts tiles.
func Range2D(t *forkjoin.Task, rowLo, rowHi, colLo, colHi int, body func(rowLo, rowHi, colLo, colHi int), opts ...Option) {
	set := settingsOf(opts, cannotFail)
	if rowHi <= rowLo || colHi <= colLo {
		return
	}
	height := uint(set.grain)
	width := height
	if height == 0 {
		height, width = tileShape(uint(rowHi)-uint(rowLo), uint(colHi)-uint(colLo), workers(t))
	}
	rows, cols := cutRange(rowLo, rowHi, height), cutRange(colLo, colHi, width)

	// One loop does, unless there are more tiles than a uint can count.
	for done := uint(0); done < rows.count; {
		first, n := done, min(rows.count-done, math.MaxUint/cols.count)
		eachFor(body, t, n*cols.count, set.limit, func(i uint) {
			row, col := first+i/cols.count, i%cols.count
			body(rows.start(row), rows.start(row+1), cols.start(col), cols.start(col+1))
		})
		done += n
	}
}

func tileShape(rows, cols uint, workers int) (height, width uint) {
	area := uint(maxTileArea)
	if overflow, cells := bits.Mul(rows, cols); overflow == 0 {
		area = max(min(cells/tilesPerWorker/uint(workers), area), 1)
	}
	width = min(cols, area/min(rows, squareRoot(area)))
	return area / width, width
}
