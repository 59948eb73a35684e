package main

import (
	"math/rand/v2"
	"slices"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// The size is the number of points. The hull runs clockwise from the leftmost.
var hullKind = appKind("hull", pointsInDisc, convexHull, convexHullFilch, func(hull []point) uint64 {
	return digest(hull, func(p point) uint64 { return uint64(p.x)<<32 ^ uint64(p.y) })
})

// Coordinates are integers within ±2^30, so that all arithmetic is exact.
type point struct{ x, y int32 }

func (p point) before(q point) bool { return p.x < q.x || p.x == q.x && p.y < q.y }

type line struct{ from, to point }

// height is in proportion to how far p is to the left of l.
func (l line) height(p point) int64 {
	return int64(l.to.x-l.from.x)*int64(p.y-l.from.y) - int64(l.to.y-l.from.y)*int64(p.x-l.from.x)
}

// highest returns the point furthest to the left of l.
func (l line) highest(points []point) point {
	top, greatest := points[0], l.height(points[0])
	for _, p := range points {
		if h := l.height(p); h > greatest || h == greatest && p.before(top) {
			top, greatest = p, h
		}
	}
	return top
}

// across returns the line from the leftmost point to the rightmost.
func across(points []point) line {
	l := line{points[0], points[0]}
	for _, p := range points {
		if p.before(l.from) {
			l.from = p
		} else if l.to.before(p) {
			l.to = p
		}
	}
	return l
}

func convexHull(input []point) []point {
	points := slices.Clone(input)
	l := across(points)
	return appendArcs(nil, l, line{l.to, l.from}, points)
}

// appendArcs appends the hull from the start of a up to the end of b, which follows
// on from it. It reorders points.
func appendArcs(hull []point, a, b line, points []point) []point {
	for _, l := range [2]line{a, b} {
		n := 0
		for i, p := range points {
			// To swap every point is quicker than to mispredict.
			points[i], points[n] = points[n], p
			if l.height(p) > 0 {
				n++
			}
		}
		if n == 0 {
			hull = append(hull, l.from)
			continue
		}
		top := l.highest(points[:n])
		hull = appendArcs(hull, line{l.from, top}, line{top, l.to}, points[:n])
		points = points[n:]
	}
	return hull
}

func convexHullFilch(t *forkjoin.Task, points []point) []point {
	l := parfor.Reduce(t, 0, len(points),
		func(lo, hi int) line { return across(points[lo:hi]) },
		func(a, b line) line { return across([]point{a.from, a.to, b.from, b.to}) })
	return arcsFilch(t, l, line{l.to, l.from}, points)
}

func arcsFilch(t *forkjoin.Task, a, b line, points []point) []point {
	first, second := forkjoin.Join(t, func(t *forkjoin.Task, l line) []point {
		outside := parfor.Filter(t, points, func(p point) bool { return l.height(p) > 0 })
		if len(outside) == 0 {
			return []point{l.from}
		}
		top := parfor.Reduce(t, 0, len(outside),
			func(lo, hi int) point { return l.highest(outside[lo:hi]) },
			func(p, q point) point { return l.highest([]point{p, q}) })
		return arcsFilch(t, line{l.from, top}, line{top, l.to}, outside)
	}, a, b)
	return append(first, second...)
}

func pointsInDisc(n int) []point {
	const radius = 1<<30 - 1
	r := rand.New(rand.NewPCG(1, 1))
	points := make([]point, 0, n)
	for len(points) < n {
		if x, y := r.Int64N(2*radius)-radius, r.Int64N(2*radius)-radius; x*x+y*y <= radius*radius {
			points = append(points, point{int32(x), int32(y)})
		}
	}
	return points
}
