package views

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestListsOfDifferentMonoidsKeepTheSerialOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		var (
			monoids [5]Monoid
			want    [len(monoids)][]int
			lists   = make([]*List, 40)
		)
		for m := range monoids {
			monoids[m] = Monoid{
				Fresh: func() any { return new([]int) },
				Merge: func(left, right any) { *left.(*[]int) = append(*left.(*[]int), *right.(*[]int)...) },
			}
		}
		for i := range lists {
			for range random.IntN(4) {
				m := random.IntN(len(monoids))
				view := Last(&lists[i], &monoids[m])
				view.Updates++
				*view.Value.(*[]int), want[m] = append(*view.Value.(*[]int), i), append(want[m], i)
			}
		}
		for len(lists) > 1 {
			i := random.IntN(len(lists) - 1)
			if lists = slices.Replace(lists, i, i+2, Concat(lists[i], lists[i+1])); random.IntN(2) == 0 {
				lists[i].Fold()
			}
		}
		list := lists[0]
		for m := range monoids {
			require.Equal(t, want[m], *Result(&list, &monoids[m]).Value.(*[]int))
			list = list.Without(&monoids[m])
			list.Fold()
		}
		require.Nil(t, list)
	}
}
