package workload

// Board is an n-queens board with a queen on each of its first rows. A set of
// squares of the next row is a mask with a bit for each column:
//
//	for free := b.Free(); free != 0; free &= free - 1 {
//		next := b.Place(free & -free)
//	}
type Board struct {
	all         uint32 // every column
	columns     uint32 // attacked from above
	left, right uint32 // attacked along a diagonal
}

// NewBoard returns an empty board of n rows, for n from 0 to 31.
func NewBoard(n int) Board { return Board{all: 1<<n - 1} }

// Full reports whether every row has its queen.
func (b Board) Full() bool { return b.columns == b.all }

// Free returns the squares of the next row that no queen attacks.
func (b Board) Free() uint32 { return b.all &^ (b.columns | b.left | b.right) }

// Place returns b with a queen on square, which is one bit of b.Free().
func (b Board) Place(square uint32) Board {
	return Board{b.all, b.columns | square, (b.left | square) << 1, (b.right | square) >> 1}
}

// Solutions counts the ways to fill the remaining rows.
func (b Board) Solutions() int {
	if b.Full() {
		return 1
	}
	count := 0
	for free := b.Free(); free != 0; free &= free - 1 {
		count += b.Place(free & -free).Solutions()
	}
	return count
}
