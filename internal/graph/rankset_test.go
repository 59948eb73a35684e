package graph

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRankSetIsAPriorityQueue(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, bound := range []int{0, 1, 64, 65, 4096, 4097, 20_000} {
		set, want := newRankSet(bound), []int{}
		take := func() {
			require.False(t, set.empty())
			require.Equal(t, want[0], set.takeFirst())
			want = want[1:]
		}
		for _, i := range random.Perm(bound) {
			at, _ := slices.BinarySearch(want, i)
			want = slices.Insert(want, at, i)
			if set.add(i); random.IntN(3) > 0 {
				take()
			}
		}
		for len(want) > 0 {
			take()
		}
		require.True(t, set.empty())
	}
}
