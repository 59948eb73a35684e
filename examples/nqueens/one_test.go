package main

import (
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/internal/program"
)

func TestOneSolution(t *testing.T) {
	program.InEveryMode(t, func(t *testing.T, setting string) {
		for _, n := range []int{1, 4, 13} {
			rows := strings.Split(program.New(t, "-one", strconv.Itoa(n)).With(setting).Succeeds(), "\n")
			require.Len(t, rows, n+2)
			taken := map[[2]int]bool{}
			for row, text := range rows[:n] {
				require.Len(t, text, 2*n-1)
				require.Equal(t, 1, strings.Count(text, "Q"))
				column := strings.Index(text, "Q") / 2
				for slope := -1; slope <= 1; slope++ {
					taken[[2]int{slope, column + slope*row}] = true
				}
			}
			assert.Len(t, taken, 3*n, "no two queens share a column or a diagonal")
		}
	})
	assert.Contains(t, program.New(t, "3", "-one").Succeeds(), "nqueens(3) has no solution\n")
}
