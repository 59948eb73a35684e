package main

import (
	"runtime"
	"sync"

	"github.com/filch/filch/parfor"
)

// A looper is the one wrapper through which a library sends all its loops.
type looper interface {
	each(n int, body func(lo, hi int))
	sum(n int, part func(lo, hi int) float64) float64
	tiles(n int, body func(rowLo, rowHi, colLo, colHi int))
}

// byHand is the version with the usual hand-written loop.
const byHand = "goroutines"

var loopers = map[string]looper{serial: serialLooper{}, byHand: handLooper{}, filch: filchLooper{}}

type serialLooper struct{}

func (serialLooper) each(n int, body func(lo, hi int))                { body(0, n) }
func (serialLooper) sum(n int, part func(lo, hi int) float64) float64 { return part(0, n) }
func (serialLooper) tiles(n int, body func(_, _, _, _ int))           { body(0, n, 0, n) }

// handLooper starts a goroutine for each core, with an equal part of the range.
type handLooper struct{}

var processors = runtime.GOMAXPROCS(0)

func (handLooper) each(n int, body func(lo, hi int)) {
	var wg sync.WaitGroup
	for i := range processors {
		wg.Go(func() { body(n*i/processors, n*(i+1)/processors) })
	}
	wg.Wait()
}

func (handLooper) sum(n int, part func(lo, hi int) float64) (total float64) {
	var wg sync.WaitGroup
	sums := make([]float64, processors)
	for i := range sums {
		wg.Go(func() { sums[i] = part(n*i/processors, n*(i+1)/processors) })
	}
	wg.Wait()
	for _, s := range sums {
		total += s
	}
	return total
}

func (l handLooper) tiles(n int, body func(_, _, _, _ int)) {
	l.each(n, func(lo, hi int) { body(lo, hi, 0, n) })
}

// filchLooper calls Filch on nil. Only rivals and rows about an option have any.
type filchLooper struct{ opts []parfor.Option }

func filchWith(opts ...parfor.Option) looper { return filchLooper{opts} }

func (l filchLooper) each(n int, body func(lo, hi int)) { parfor.Range(nil, 0, n, body, l.opts...) }

func (l filchLooper) sum(n int, part func(lo, hi int) float64) float64 {
	return parfor.Reduce(nil, 0, n, part, func(a, b float64) float64 { return a + b }, l.opts...)
}

func (l filchLooper) tiles(n int, body func(_, _, _, _ int)) {
	parfor.Range2D(nil, 0, n, 0, n, body, l.opts...)
}
