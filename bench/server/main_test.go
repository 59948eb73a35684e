package main

import (
	"iter"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryPartRuns(t *testing.T) {
	var out strings.Builder
	require.NoError(t, (&run{out: &out, rounds: 1, sample: time.Millisecond}).all(nil))
	assert.Equal(t, len(parts), strings.Count(out.String(), "|\n| --- "))
}

func TestBadArgumentsAreRefused(t *testing.T) {
	assert.ErrorContains(t, (&run{rounds: 1, sample: 1}).all([]string{"streams"}), "no part")
	assert.ErrorContains(t, (&run{sample: 1}).all(nil), "-rounds")
}

func TestWrongResultsAreNoticed(t *testing.T) {
	yielding := func(results ...int) mapper {
		return mapper{ordered: true, run: func(_ iter.Seq[int], _ func(int) int, use func(int)) {
			for _, y := range results {
				use(y)
			}
		}}
	}
	_, err := yielding(0, 2, 1).time(3, 0)
	assert.ErrorContains(t, err, "out of order")
	_, err = yielding(0, 1).time(3, 0)
	assert.ErrorContains(t, err, "the sum")
}
