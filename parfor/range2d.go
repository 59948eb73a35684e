package parfor

import (
	"math"
	"math/bits"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/loop"
	"github.com/filch/filch/internal/progress"
)

const (
	// tileSide is that of an automatic tile. 64 × 64 float64s fill a level 1 cache.
	tileSide = 64
	// A small rectangle has too few such tiles to balance, so they are made of about this
	// many strips for each worker. Only if there are not even fewStrips do they get narrower.
	manyStrips, fewStrips = 64, 8
)

// Range2D cuts the rectangle of the rows [rowLo, rowHi) and the columns
// [colLo, colHi) into tiles and calls body on each, in parallel. The tiles
// cover each cell once, and none is empty. Tiles suit work that reads along
// both axes, such as a transposition or a matrix product; where rows are independent,
// [Range] over the rows is enough.
//
// A tile has a few thousand cells at most, to fit a level 1 cache, and is about square if the
// rectangle is wide and high enough. Where that would make few tiles, they are cut into strips
// of fewer rows, which are sized by the time that they take, as the pieces of [Range] are.
//
// With [Grain](n), no side of a tile is longer than n. [Pieces](k) makes k bands of whole
// rows, or if there are too few rows, k tiles. [Align] holds for both axes, and comes before
// the size. [Limit] counts tiles, and [Progress] cells.
func Range2D(t *forkjoin.Task, rowLo, rowHi, colLo, colHi int, body func(rowLo, rowHi, colLo, colHi int), opts ...Option) {
	set := settingsOf(opts, cannotFail)
	whole := rectangle{rowLo, rowHi, colLo, colHi}
	set.reporting(body, t, whole.cells(), func(t *forkjoin.Task, p *progress.Reporter) {
		g := &grid{whole: whole, body: body, progress: p, align: set.align, limit: set.limit}
		switch {
		case whole.cells() == 0:
		case set.pieces > 0:
			g.bands(t, set.pieces)
		case set.grain > 0:
			g.cut(set.grain, set.grain)
			g.tiles(t)
		default:
			g.automatic(t)
		}
	})
}

type rectangle struct{ rowLo, rowHi, colLo, colHi int }

func (r rectangle) sides() (rows, cols uint64) {
	return length(r.rowLo, r.rowHi), length(r.colLo, r.colHi)
}

// cells returns their number, or the greatest uint64 if it is more.
func (r rectangle) cells() uint64 {
	if overflow, cells := bits.Mul64(r.sides()); overflow == 0 {
		return cells
	}
	return math.MaxUint64
}

// A grid is one call of Range2D.
type grid struct {
	whole        rectangle
	body         func(rowLo, rowHi, colLo, colHi int)
	progress     *progress.Reporter
	align, limit int
	rows, cols   loop.Cuts
}

func (g *grid) cut(height, width int) {
	g.rows.Cut(g.whole.rowLo, g.whole.rowHi, 0, height, g.align)
	g.cols.Cut(g.whole.colLo, g.whole.colHi, 0, width, g.align)
}

func (g *grid) tile(row, col uint64) rectangle {
	return rectangle{g.rows.At(row), g.rows.At(row + 1), g.cols.At(col), g.cols.At(col + 1)}
}

func (g *grid) call(r rectangle) {
	g.body(r.rowLo, r.rowHi, r.colLo, r.colHi)
	g.progress.Add(int(min(r.cells(), math.MaxInt)))
}

// each calls do for each i below n, which fits in a uint.
func (g *grid) each(t *forkjoin.Task, n uint64, do func(i uint64)) {
	const first = math.MinInt
	run(t, &loop.Range{Lo: first, Hi: first + int(n), Grain: 1, Limit: g.limit, Func: g.body, Item: func(i int) {
		do(uint64(uint(i - first)))
	}})
}

// tiles calls the body on each whole tile. One loop does, unless there are more than a uint can count.
func (g *grid) tiles(t *forkjoin.Task) {
	for done, across := uint64(0), g.cols.Count; done < g.rows.Count; {
		first, n := done, min(g.rows.Count-done, math.MaxUint/across)
		g.each(t, n*across, func(i uint64) { g.call(g.tile(first+i/across, i%across)) })
		done += n
	}
}

// bands makes k tiles, or as many as there can be. The bands share them out as evenly as the rows.
func (g *grid) bands(t *forkjoin.Task, k int) {
	g.cut(0, 0)
	g.rows.Cut(g.whole.rowLo, g.whole.rowHi, k, 0, g.align)
	bands := g.rows.Count
	if uint64(k)/bands >= g.cols.Count {
		k = int(bands * g.cols.Count)
	}
	g.each(t, uint64(k), func(i uint64) {
		band, col := i%bands, i/bands
		var cols loop.Cuts
		cols.Cut(g.whole.colLo, g.whole.colHi, int((uint64(k)-1-band)/bands+1), 0, g.align)
		g.call(rectangle{g.rows.At(band), g.rows.At(band + 1), cols.At(col), cols.At(col + 1)})
	})
}

func (g *grid) automatic(t *forkjoin.Task) {
	rows, cols := g.whole.sides()
	height, width, strips := tileShape(rows, cols, uint64(workers(t)))
	if g.cut(height, width); strips == 1 {
		g.tiles(t)
		return
	}
	// The loop is over the strips, tile by tile. A piece of it is a call for each tile that it meets.
	across := int(g.cols.Count)
	piece := func(lo, hi int) {
		for i := lo / strips; i*strips < hi; i++ {
			r := g.tile(uint64(i/across), uint64(i%across))
			var rows loop.Cuts
			rows.Cut(r.rowLo, r.rowHi, strips, 0, g.align)
			if r.rowLo, r.rowHi = rows.At(uint64(max(lo-i*strips, 0))), rows.At(uint64(hi-i*strips)); r.rowLo < r.rowHi {
				g.call(r)
			}
		}
	}
	run(t, &loop.Range{Hi: int(g.rows.Count) * across * strips, Grain: loop.Automatic, Limit: g.limit, Func: g.body, Piece: piece})
}

// tileShape returns the greatest height and width of a tile, and how many strips it is made of.
func tileShape(rows, cols, workers uint64) (height, width, strips int) {
	const area = tileSide * tileSide
	over := func(a, b uint64) uint64 { return (a-1)/b + 1 }
	w := min(cols, area/min(rows, tileSide), over(cols, over(fewStrips*workers, rows)))
	h := min(rows, area/w)
	many, down, across := manyStrips*workers, over(rows, h), over(cols, w)
	return int(h), int(w), int(min(over(rows, down), over(many, min(down, many)*min(across, many))))
}
