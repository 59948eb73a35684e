package search

import (
	"context"

	"github.com/filch/filch/forkjoin"
)

// subtreesPerPiece is how many subtrees Split tries to give each piece. Their
// sizes are unknown, so only their number evens the pieces out.
const subtreesPerPiece = 64

// Split divides the trees under roots into at most n pieces, none empty; n is
// at least 1. It takes off the top levels, whose count it returns, and deals
// out the subtrees below them like cards. Its errors are those of [Solve].
func Split[N Node[N]](ctx context.Context, roots []N, n int) (count int64, pieces [][]N, err error) {
	err = compute(ctx, func(t *forkjoin.Task) {
		// A thin tree may never be wide enough, so the nodes opened are limited too.
		enough := n * subtreesPerPiece
		for opened := 0; len(roots) < enough && opened < enough && t.Err() == nil; {
			var next []N
			before := opened
			for _, node := range roots {
				children := node.Children()
				if children == 0 {
					next = append(next, node) // a leaf may be costly: leave it to Solve
					continue
				}
				opened++
				count += node.Count(t)
				for i := range children {
					next = append(next, node.Child(i))
				}
			}
			if opened == before {
				break
			}
			roots = next
		}
	})
	if err != nil {
		return 0, nil, err
	}
	pieces = make([][]N, min(n, len(roots)))
	for i, node := range roots {
		pieces[i%n] = append(pieces[i%n], node)
	}
	return count, pieces, nil
}
