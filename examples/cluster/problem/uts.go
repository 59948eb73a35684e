package problem

import (
	"crypto/sha1"
	"encoding/binary"
	"math"

	"github.com/filch/filch/forkjoin"
)

// A Tree is one of the standard trees of Olivier et al., "UTS: An Unbalanced
// Tree Search Benchmark".
type Tree uint8

// T1 is bushy and 10 deep. T3 is thin and 1,572 deep, and T3L 17,844 deep.
const (
	T1  Tree = iota // 4,130,071 nodes
	T3              // 4,112,897 nodes
	T3L             // 111,345,631 nodes
)

// A UTS is a node of a Tree. The count of its subtree is the number of nodes.
type UTS struct {
	Hash  [sha1.Size]byte // decides the children
	Depth int32
	Tree  Tree
}

// Root returns the root of the tree.
func (tree Tree) Root() UTS {
	seeds := [...]uint32{T1: 19, T3: 42, T3L: 7}
	return UTS{Hash: sha1.Sum(binary.BigEndian.AppendUint32(make([]byte, 16, 20), seeds[tree])), Tree: tree}
}

// Children draws the number of children from the node's hash.
func (n UTS) Children() int {
	u := float64(binary.BigEndian.Uint32(n.Hash[16:])&math.MaxInt32) / (1 << 31)
	switch {
	case n.Tree == T1 && n.Depth < 10: // geometric, with a mean of 4
		return min(int(math.Log(1-u)/logFourFifths), 100)
	case n.Tree == T1:
		return 0
	case n.Depth == 0:
		return 2000
	case n.Tree == T3 && u < 0.124875:
		return 8
	case n.Tree == T3L && u < 0.200014:
		return 5
	}
	return 0
}

var logFourFifths = math.Log(0.8)

// Child returns the ith child.
func (n UTS) Child(i int) UTS {
	var text [sha1.Size + 4]byte
	copy(text[:], n.Hash[:])
	binary.BigEndian.PutUint32(text[sha1.Size:], uint32(i))
	return UTS{sha1.Sum(text[:]), n.Depth + 1, n.Tree}
}

// Count returns 1.
func (UTS) Count(*forkjoin.Task) int64 { return 1 }
