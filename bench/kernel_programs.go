package main

import (
	"iter"
	"math"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// In this file every product that feeds a sum is converted explicitly. That forbids
// a fused multiply-add, so the bits are the same on every machine and in C.

// noise returns a number from 0 up to 1, with eight significant bits.
func noise(i int) float32 { return float32(uint32(i)*2654435761>>24) / 256 }

func noisy[F float32 | float64](n int, offset F) []F {
	x := make([]F, n)
	for i := range x {
		x[i] = F(noise(i)) + offset
	}
	return x
}

func digestSingles(x []float32) uint64 {
	return digest(x, func(x float32) uint64 { return uint64(math.Float32bits(x)) })
}

// A stencil is Jacobi's iteration on a square. A step is a sweep there and back.
type stencil struct {
	side        int
	start, a, b []float32
}

func newStencil(side int) kernel {
	return &stencil{side, noisy[float32](side*side, 1), make([]float32, side*side), noisy[float32](side*side, 1)}
}

func (s *stencil) reset() {
	copy(s.a, s.start)
	copy(s.b, s.start)
}

func (s *stencil) digest() uint64 { return digestSingles(s.a) }

func (s *stencil) step(l looper) {
	l.each(s.side-2, func(lo, hi int) { sweep(s.b, s.a, s.side, lo+1, hi+1) })
	l.each(s.side-2, func(lo, hi int) { sweep(s.a, s.b, s.side, lo+1, hi+1) })
}

func sweep(to, from []float32, n, lo, hi int) {
	for y := lo; y < hi; y++ {
		out, above, row, below := to[y*n:][:n], from[(y-1)*n:][:n], from[y*n:][:n], from[(y+1)*n:][:n]
		for x := 1; x < n-1; x++ {
			out[x] = (above[x] + below[x] + row[x-1] + row[x+1]) / 4
		}
	}
}

// A gradient solves a grid's Laplacian, held as compressed rows, by conjugate
// gradients. It starts afresh after gradientSteps.
type gradient struct {
	starts, columns []int32
	values          []float64
	x, r, p, q      []float64
	residual        float64 // r·r
	steps           int
}

const gradientSteps = 200

func newGradient(n int) kernel {
	g := &gradient{
		starts: make([]int32, 1, n+1), columns: make([]int32, 0, 5*n), values: make([]float64, 0, 5*n),
		x: make([]float64, n), r: make([]float64, n), p: make([]float64, n), q: make([]float64, n),
	}
	width := int(math.Sqrt(float64(n)))
	for i := range n {
		for k, j := range [...]int{i - width, i - 1, i, i + 1, i + width} {
			if j >= 0 && j < n {
				g.columns, g.values = append(g.columns, int32(j)), append(g.values, [...]float64{-1, -1, 4, -1, -1}[k])
			}
		}
		g.starts = append(g.starts, int32(len(g.columns)))
	}
	return g
}

func (g *gradient) reset() {
	for i := range g.x {
		g.x[i], g.r[i], g.p[i] = 0, float64(noise(i)), float64(noise(i))
	}
	g.residual, g.steps = dot(g.r, g.r), 0
}

// digest rounds what depends on the order of a sum. The first sum of a first step is exact.
func (g *gradient) digest() uint64 {
	return digestFloats(g.x) + digestFloats(g.r) + uint64(math.Float32bits(float32(dot(g.p, g.p))))
}

func (g *gradient) step(l looper) {
	if g.steps == gradientSteps {
		g.reset()
	}
	n, x, r, p, q := len(g.x), g.x, g.r, g.p, g.q
	l.each(n, g.multiply)
	alpha := g.residual / l.sum(n, func(lo, hi int) float64 { return dot(p[lo:hi], q[lo:hi]) })
	l.each(n, func(lo, hi int) { addScaled(x[lo:hi], x[lo:hi], alpha, p[lo:hi]) })
	l.each(n, func(lo, hi int) { addScaled(r[lo:hi], r[lo:hi], -alpha, q[lo:hi]) })
	residual := l.sum(n, func(lo, hi int) float64 { return dot(r[lo:hi], r[lo:hi]) })
	beta := residual / g.residual
	l.each(n, func(lo, hi int) { addScaled(p[lo:hi], r[lo:hi], beta, p[lo:hi]) })
	g.residual, g.steps = residual, g.steps+1
}

func (g *gradient) multiply(lo, hi int) {
	starts, columns, values, p, q := g.starts, g.columns, g.values, g.p, g.q
	for i := lo; i < hi; i++ {
		var sum float64
		for k := starts[i]; k < starts[i+1]; k++ {
			sum += float64(values[k] * p[columns[k]])
		}
		q[i] = sum
	}
}

func dot(a, b []float64) (sum float64) {
	for i := range a {
		sum += float64(a[i] * b[i])
	}
	return sum
}

func addScaled(to, a []float64, scale float64, b []float64) {
	for i := range to {
		to[i] = a[i] + float64(scale*b[i])
	}
}

// A decoder takes a token through layers, each a product of a matrix and a vector
// and then, in serial code, a rectifier and a normalisation.
type decoder struct{ weights, x, y []float32 }

const decoderLayers = 12

func newDecoder(width int) kernel {
	return &decoder{noisy[float32](decoderLayers*width*width, -0.5), make([]float32, width), make([]float32, width)}
}

func (d *decoder) reset()         { clear(d.x) }
func (d *decoder) digest() uint64 { return digestSingles(d.x) }

func (d *decoder) step(l looper) {
	n, x, y := len(d.x), d.x, d.y
	for i := range x {
		x[i] = noise(i)
	}
	for layer := range decoderLayers {
		weights := d.weights[layer*n*n:]
		l.each(n, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				y[i] = dotOfFours(weights[i*n:][:n], x)
			}
		})
		for i := range x {
			x[i] += max(y[i], 0)
		}
		scale := float32(math.Sqrt(float64(n) / float64(dotOfFours(x, x))))
		for i := range x {
			x[i] *= scale
		}
	}
}

// dotOfFours needs a length that is a multiple of four.
func dotOfFours(a, b []float32) float32 {
	var s0, s1, s2, s3 float32
	b = b[:len(a)]
	for i := 0; i < len(a)-3; i += 4 {
		s0 += float32(a[i] * b[i])
		s1 += float32(a[i+1] * b[i+1])
		s2 += float32(a[i+2] * b[i+2])
		s3 += float32(a[i+3] * b[i+3])
	}
	return s0 + s1 + s2 + s3
}

// A blur filters each row's neighbourhood down into a scratch row, and that across.
// Its input has a border of two pixels.
type blur struct {
	side    int
	in, out []float32
}

func newBlur(side int) kernel {
	return &blur{side, noisy[float32]((side+4)*(side+4), 0), make([]float32, side*side)}
}

func (b *blur) reset()         { clear(b.out) }
func (b *blur) digest() uint64 { return digestSingles(b.out) }

func (b *blur) step(l looper) {
	l.each(b.side, func(lo, hi int) {
		scratch := make([]float32, b.side+4)
		for y := lo; y < hi; y++ {
			b.row(y, scratch)
		}
	})
}

// blurByWorker makes a scratch row for each worker, not for each piece.
func blurByWorker(_ *forkjoin.Task, b *blur, _ int) {
	//filchvet:ignore the loop is timed from ordinary code
	_ = parfor.ForWorker(nil, 0, b.side, func(_ *forkjoin.Task, rows iter.Seq[int]) error { // no call fails
		scratch := make([]float32, b.side+4)
		for y := range rows {
			b.row(y, scratch)
		}
		return nil
	})
}

func (b *blur) row(y int, scratch []float32) {
	n := len(scratch)
	in, out := b.in[y*n:], b.out[y*b.side:][:b.side]
	for x := range scratch {
		scratch[x] = binomial(in[x], in[x+n], in[x+2*n], in[x+3*n], in[x+4*n])
	}
	for x := range out {
		out[x] = binomial(scratch[x], scratch[x+1], scratch[x+2], scratch[x+3], scratch[x+4])
	}
}

func binomial(a, b, c, d, e float32) float32 {
	return (a + e + float32(4*(b+d)) + float32(6*c)) / 16
}

// A product multiplies square matrices whose side is a multiple of four.
type product struct {
	side    int
	a, b, c []float64
}

// A block of b stays in the cache while the rows of a tile pass over it.
const blockRows, blockColumns = 64, 256

func newProduct(side int) kernel {
	return &product{side, noisy[float64](side*side, 0), noisy[float64](side*side, -0.5), make([]float64, side*side)}
}

func (p *product) reset()         { clear(p.c) }
func (p *product) digest() uint64 { return digestFloats(p.c) }
func (p *product) step(l looper)  { l.tiles(p.side, p.tile) }

func (p *product) tile(rowLo, rowHi, colLo, colHi int) {
	n := p.side
	for i := rowLo; i < rowHi; i++ {
		clear(p.c[i*n+colLo : i*n+colHi])
	}
	for j := colLo; j < colHi; j += blockColumns {
		width := min(blockColumns, colHi-j)
		for block := 0; block < n; block += blockRows {
			for i := rowLo; i < rowHi; i++ {
				for k := block; k < min(block+blockRows, n); k += 4 {
					addFourRows(p.c[i*n+j:][:width], (*[4]float64)(p.a[i*n+k:]), p.b[k*n+j:], n)
				}
			}
		}
	}
}

func addFourRows(c []float64, a *[4]float64, b []float64, stride int) {
	a0, a1, a2, a3 := a[0], a[1], a[2], a[3]
	b0, b1, b2, b3 := b[:len(c)], b[stride:][:len(c)], b[2*stride:][:len(c)], b[3*stride:][:len(c)]
	for j := range c {
		c[j] += float64(a0*b0[j]) + float64(a1*b1[j]) + float64(a2*b2[j]) + float64(a3*b3[j])
	}
}
