package main

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// The size is the logarithm of the number of vertices.
var bfsKind = appKind("bfs", rmatGraph, distances, distancesFilch, func(distance []int32) uint64 {
	return digest(distance, func(d int32) uint64 { return uint64(d) })
})

// A graph is undirected, and lists each edge at both of its ends.
type graph struct {
	starts []int32 // of each vertex's neighbours in edges, and then their end
	edges  []int32
	source int32
}

func (g *graph) vertices() int              { return len(g.starts) - 1 }
func (g *graph) neighbours(v int32) []int32 { return g.edges[g.starts[v]:g.starts[v+1]] }

const unreached = -1

// A vertexSet has a bit for each vertex. Unlike the distances it fits a cache, and
// it yields the next frontier in order, so that the edges are read in order too.
// That is several times as quick as a queue.
type vertexSet []uint64

func (g *graph) newSet() vertexSet { return make(vertexSet, (g.vertices()+63)/64) }

func (g *graph) addNeighbours(set vertexSet, frontier []int32) vertexSet {
	for _, u := range frontier {
		for _, v := range g.neighbours(u) {
			set[v>>6] |= 1 << (v & 63)
		}
	}
	return set
}

// reach gives a distance to the vertices of one word of set that are not yet in
// seen, and appends them to next.
func reach(next []int32, word int, set, seen vertexSet, distance []int32, level int32) []int32 {
	for fresh := set[word] &^ seen[word]; fresh != 0; fresh &= fresh - 1 {
		v := word*64 + bits.TrailingZeros64(fresh)
		distance[v], next = level, append(next, int32(v))
	}
	seen[word] |= set[word]
	return next
}

func distances(g *graph) []int32 {
	distance := slices.Repeat([]int32{unreached}, g.vertices())
	seen, set := g.newSet(), g.newSet()
	distance[g.source], seen[g.source>>6] = 0, 1<<(g.source&63)
	frontier := append(make([]int32, 0, g.vertices()), g.source)
	for level := int32(1); len(frontier) > 0; level++ {
		g.addNeighbours(set, frontier)
		frontier = frontier[:0]
		for word := range set {
			frontier = reach(frontier, word, set, seen, distance, level)
		}
	}
	return distance
}

func distancesFilch(t *forkjoin.Task, g *graph) []int32 {
	distance := parfor.Tabulate(t, g.vertices(), func(int) int32 { return unreached })
	seen := g.newSet()
	distance[g.source], seen[g.source>>6] = 0, 1<<(g.source&63)
	words := parfor.Tabulate(t, len(seen), func(word int) int { return word })
	for level, frontier := int32(1), []int32{g.source}; len(frontier) > 0; level++ {
		set := parfor.Fold(t, 0, len(frontier), g.newSet,
			func(set vertexSet, lo, hi int) vertexSet { return g.addNeighbours(set, frontier[lo:hi]) },
			func(a, b vertexSet) vertexSet {
				for word := range a {
					a[word] |= b[word]
				}
				return a
			})
		frontier = parfor.FlatMap(t, words, func(next []int32, word int) []int32 { return reach(next, word, set, seen, distance, level) })
	}
	return distance
}

// rmatGraph makes 16 edges for each vertex as Chakrabarti, Zhan and Faloutsos do
// in "R-MAT: A Recursive Model for Graph Mining". An edge falls in the quadrants
// of the adjacency matrix with odds of 5:1:1:3, and so on within the quadrant.
// The vertices are then numbered at random.
func rmatGraph(scale int) *graph {
	n := 1 << scale
	r := rand.New(rand.NewPCG(1, 1))
	name := r.Perm(n)
	ends := make([][2]int32, 16*n)
	g := &graph{starts: make([]int32, n+1), edges: make([]int32, 2*len(ends))}
	for i := range ends {
		var u, v int
		digits := r.Uint64()
		for bit := range scale {
			if bit%12 == 11 {
				digits = r.Uint64()
			}
			quadrant := int("0000012333"[digits%10] - '0')
			u, v, digits = 2*u+quadrant/2, 2*v+quadrant%2, digits/10
		}
		ends[i] = [2]int32{int32(name[u]), int32(name[v])}
	}
	for _, e := range ends {
		g.starts[e[0]]++
		g.starts[e[1]]++
	}
	for v := range n {
		g.starts[v+1] += g.starts[v]
	}
	for _, e := range ends {
		for side, v := range e {
			g.starts[v]--
			g.edges[g.starts[v]] = e[1-side]
		}
	}
	g.source = ends[0][0]
	return g
}
