package graph

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNumberingAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	met, want := newNumbering[any](0), map[any]int32{}
	for range 20_000 {
		i := random.IntN(3000)
		key := []any{i, strconv.Itoa(i), [2]int{i, 1}, nil}[random.IntN(4)]
		if _, ok := want[key]; !ok {
			want[key] = int32(len(want))
		}
		require.Equal(t, want[key], met.number(key))
		require.Equal(t, key, met.keys[want[key]])
	}
}
