package problem

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/cluster/search"
)

func TestQueensHaveThePublishedCounts(t *testing.T) {
	for i, want := range []int64{1, 0, 0, 2, 10, 4, 40, 92, 352, 724, 2_680, 14_200} {
		count, _, err := search.Solve(t.Context(), []Board{Queens(i + 1)}, search.Forever)
		require.NoError(t, err)
		assert.Equal(t, want, count, "%d queens", i+1)
	}
}
