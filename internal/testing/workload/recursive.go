// Package workload holds the standard fork-join workloads as plain serial Go,
// and the pieces that their parallel versions share. Tests and benchmarks take
// their right answers from it, so it imports nothing else of Filch.
package workload

// Fib returns the nth Fibonacci number by plain recursion.
func Fib(n int) int {
	if n < 2 {
		return n
	}
	return Fib(n-1) + Fib(n-2)
}

// SkynetFanOut is the number of children of each inner node of a Skynet.
const SkynetFanOut = 10

// Skynet is a subtree of the skynet workload. Its leaves are numbered from
// First, and each returns its number. Leaves is a power of SkynetFanOut.
type Skynet struct{ First, Leaves int64 }

// Child returns the ith child of s, which must have more than one leaf.
func (s Skynet) Child(i int) Skynet {
	leaves := s.Leaves / SkynetFanOut
	return Skynet{s.First + int64(i)*leaves, leaves}
}

// Sum adds up the leaves of s by visiting every node.
func (s Skynet) Sum() int64 {
	if s.Leaves == 1 {
		return s.First
	}
	var sum int64
	for i := range SkynetFanOut {
		sum += s.Child(i).Sum()
	}
	return sum
}

// Tree is a node of a perfect binary tree: it has both children or neither.
type Tree struct {
	Left, Right *Tree
	Value       int64
}

// NewTree returns a tree of 2^levels - 1 nodes, numbered from 1 in preorder.
// levels must be positive.
func NewTree(levels int) *Tree {
	nodes, used := make([]Tree, 1<<levels-1), 0
	var grow func(levels int) *Tree
	grow = func(levels int) *Tree {
		t := &nodes[used]
		used++
		t.Value = int64(used)
		if levels > 1 {
			t.Left, t.Right = grow(levels-1), grow(levels-1)
		}
		return t
	}
	return grow(levels)
}

// Sum adds up the values of t and its descendants.
func (t *Tree) Sum() int64 {
	if t.Left == nil {
		return t.Value
	}
	return t.Value + t.Left.Sum() + t.Right.Sum()
}
