package main

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// The size is the number of points. The result is each one's nearest neighbour.
var kdTreeKind = appKind("kdtree", pointsInCube, nearestNeighbours, nearestNeighboursFilch, func(nearest []int32) uint64 {
	return digest(nearest, func(i int32) uint64 { return uint64(i) })
})

// The tree halves the unit cube along x, y and z in turn. With the points sorted
// by their interleaved coordinates, each node is a range of them.
const (
	kdLeafSize = 16
	kdAxisBits = 21
)

type kdPoint struct {
	at   [3]float32
	id   int32
	code uint64 // the bits of the coordinates, interleaved
}

type kdNode struct {
	points   []kdPoint  // of a leaf
	children [2]*kdNode // below the plane and above it
	axis     int
	plane    float32
}

func nearestNeighbours(input [][3]float32) []int32 {
	points := make([]kdPoint, len(input))
	for i, at := range input {
		points[i] = newKDPoint(at, i)
	}
	slices.SortFunc(points, func(a, b kdPoint) int { return cmp.Compare(a.code, b.code) })
	root := buildKD(points)
	nearest := make([]int32, len(points))
	for i := range points {
		nearest[points[i].id] = root.nearestTo(&points[i])
	}
	return nearest
}

func buildKD(points []kdPoint) *kdNode {
	node, below := newKDNode(points)
	if below > 0 {
		node.children = [2]*kdNode{buildKD(points[:below]), buildKD(points[below:])}
	}
	return node
}

func nearestNeighboursFilch(t *forkjoin.Task, input [][3]float32) []int32 {
	points := parfor.Tabulate(t, len(input), func(i int) kdPoint { return newKDPoint(input[i], i) })
	parfor.SortByKey(t, points, func(p kdPoint) uint64 { return p.code })
	root := buildKDFilch(t, points)
	nearest := make([]int32, len(points))
	parfor.For(t, 0, len(points), func(i int) { nearest[points[i].id] = root.nearestTo(&points[i]) })
	return nearest
}

func buildKDFilch(t *forkjoin.Task, points []kdPoint) *kdNode {
	node, below := newKDNode(points)
	if below > 0 {
		node.children[0], node.children[1] = forkjoin.Join(t, buildKDFilch, points[:below], points[below:])
	}
	return node
}

func newKDPoint(at [3]float32, id int) kdPoint {
	p := kdPoint{at: at, id: int32(id)}
	for axis, x := range at {
		// Each step moves the upper half of every group of bits further up.
		c := uint64(x * (1 << kdAxisBits))
		c = (c | c<<32) & 0x001f00000000ffff
		c = (c | c<<16) & 0x001f0000ff0000ff
		c = (c | c<<8) & 0x100f00f00f00f00f
		c = (c | c<<4) & 0x10c30c30c30c30c3
		c = (c | c<<2) & 0x1249249249249249
		p.code |= c << axis
	}
	return p
}

// newKDNode returns a node without its children, and how many of the points are
// below its plane, or 0 for a leaf.
func newKDNode(points []kdPoint) (node *kdNode, below int) {
	last := &points[len(points)-1]
	bit := bits.Len64(points[0].code^last.code) - 1
	if len(points) <= kdLeafSize || bit < 0 {
		return &kdNode{points: points}, 0
	}
	axis, level := bit%3, bit/3
	plane := float32(uint32(last.at[axis]*(1<<kdAxisBits))>>level<<level) / (1 << kdAxisBits)
	return &kdNode{axis: axis, plane: plane}, sort.Search(len(points), func(i int) bool { return points[i].code>>bit&1 == 1 })
}

// A kdMatch is the nearest point so far. Of two as near, the lower id wins.
type kdMatch struct {
	id      int32
	squared float32 // its distance
}

func (n *kdNode) nearestTo(p *kdPoint) int32 {
	best := kdMatch{-1, math.MaxFloat32}
	n.search(p, &best)
	return best.id
}

func (n *kdNode) search(p *kdPoint, best *kdMatch) {
	if n.points != nil {
		for i := range n.points {
			q := &n.points[i]
			if d := squaredDistance(&p.at, &q.at); d <= best.squared && q.id != p.id && (d < best.squared || q.id < best.id) {
				*best = kdMatch{q.id, d}
			}
		}
		return
	}
	near, far, gap := n.children[0], n.children[1], p.at[n.axis]-n.plane
	if gap >= 0 {
		near, far = far, near
	}
	near.search(p, best)
	if gap*gap <= best.squared {
		far.search(p, best)
	}
}

func squaredDistance(a, b *[3]float32) float32 {
	x, y, z := a[0]-b[0], a[1]-b[1], a[2]-b[2]
	return x*x + y*y + z*z
}

func pointsInCube(n int) [][3]float32 {
	r := rand.New(rand.NewPCG(1, 1))
	points := make([][3]float32, n)
	for i := range points {
		points[i] = [3]float32{r.Float32(), r.Float32(), r.Float32()}
	}
	return points
}
