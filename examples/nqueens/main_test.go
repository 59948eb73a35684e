package main

import (
	"fmt"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/examples/internal/program"
)

func TestMain(m *testing.M) { program.Main(m, main) }

func TestCounts(t *testing.T) {
	for n, want := range map[int]int{1: 1, 2: 0, 3: 0, 4: 2, 8: 92, 9: 352, 12: 14_200} {
		assert.Contains(t, program.New(t, strconv.Itoa(n)).Succeeds(), fmt.Sprintf("nqueens(%d) = %d\n", n, want))
	}
	program.InEveryMode(t, func(t *testing.T, setting string) {
		assert.Contains(t, program.New(t, "11").With(setting).Succeeds(), "nqueens(11) = 2680\n")
	})
}

func TestHelp(t *testing.T) { program.PrintsUsage(t, "nqueens") }

func TestFailures(t *testing.T) {
	for _, args := range [][]string{{"0"}, {"-8"}, {"28"}, {"eight"}, {"99999999999999999999"}, {"8", "8"}} {
		program.New(t, args...).Fails(2, "want one whole number from 1 to 27")
	}
	program.RejectsBadSettings(t)
	program.ReportsFullDisk(t, "4")
}
