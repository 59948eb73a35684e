package workload

import (
	"crypto/sha1"
	"encoding/binary"
	"math"
)

// UTS describes a tree of Olivier et al., "UTS: An Unbalanced Tree Search
// Benchmark". Its nodes are computed on demand, without allocating.
type UTS struct {
	// Size is the known result of Count on the root.
	Size Size

	seed uint32

	// A geometric tree has depth > 0.
	depth   int32   // nodes this deep have no children
	logMiss float64 // ln(1-p), where p = 1/(1+b)

	// A binomial tree has depth == 0.
	rootChildren int
	q            float64 // the chance that another node has children
	m            int     // how many it then has
}

// Size is what a search finds: the number of nodes, and the greatest distance
// of any from the root of the whole tree.
type Size struct{ Nodes, Depth int }

// Add returns the size of two parts of a tree taken together.
func (s Size) Add(t Size) Size { return Size{s.Nodes + t.Nodes, max(s.Depth, t.Depth)} }

// The standard trees. T1 is bushy and shallow; T3 and T3L are thin and deep.
var (
	T1  = geometric(4, 10, 19, Size{4_130_071, 10})
	T3  = binomial(2000, 0.124875, 8, 42, Size{4_112_897, 1_572})
	T3L = binomial(2000, 0.200014, 5, 7, Size{111_345_631, 17_844})
)

// Small trees of the same two kinds, for tests that must be quick.
var (
	T1Small = geometric(4, 6, 19, Size{16_000, 6})
	T3Small = binomial(2000, 0.11, 8, 42, Size{14_929, 47})
)

// maxGeometricChildren caps the children of a node of a geometric tree.
const maxGeometricChildren = 100

func geometric(b float64, depth int32, seed uint32, size Size) *UTS {
	return &UTS{Size: size, seed: seed, depth: depth, logMiss: math.Log(1 - 1/(1+b))}
}

func binomial(b int, q float64, m int, seed uint32, size Size) *UTS {
	return &UTS{Size: size, seed: seed, rootChildren: b, q: q, m: m}
}

// Node is a node of a UTS tree. It knows its tree, so it can be the whole
// argument of a task.
type Node struct {
	tree  *UTS
	state [sha1.Size]byte
	depth int32
}

// Root returns the root of the tree.
func (u *UTS) Root() Node {
	var in [20]byte
	binary.BigEndian.PutUint32(in[16:], u.seed)
	return Node{tree: u, state: sha1.Sum(in[:])}
}

// Depth returns the distance from the root to n.
func (n *Node) Depth() int { return int(n.depth) }

// Size returns the size of n alone, to which a search adds its subtrees.
func (n *Node) Size() Size { return Size{1, n.Depth()} }

// Children returns the number of children of n.
func (n *Node) Children() int {
	t := n.tree
	u := float64(binary.BigEndian.Uint32(n.state[16:])&^(1<<31)) / (1 << 31)
	switch {
	case t.depth > 0 && n.depth < t.depth:
		return min(int(math.Log(1-u)/t.logMiss), maxGeometricChildren)
	case t.depth > 0:
		return 0
	case n.depth == 0:
		return t.rootChildren
	case u < t.q:
		return t.m
	}
	return 0
}

// Child returns the ith child of n, counting from 0.
func (n *Node) Child(i int) Node {
	var in [sha1.Size + 4]byte
	copy(in[:], n.state[:])
	binary.BigEndian.PutUint32(in[sha1.Size:], uint32(i))
	return Node{n.tree, sha1.Sum(in[:]), n.depth + 1}
}

// Count searches the subtree of n.
func Count(n Node) Size {
	size := n.Size()
	for i := range n.Children() {
		size = size.Add(Count(n.Child(i)))
	}
	return size
}
