package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/examples/internal/program"
)

func TestMain(m *testing.M) { program.Main(m, main) }

func TestValueAndTimes(t *testing.T) {
	program.InEveryMode(t, func(t *testing.T, setting string) {
		assert.Regexp(t, `^fib\(20\) = 6765\na fork at every call: \S+s \(workers: \d+\)\nplain recursion: +\S+s\n$`,
			program.New(t, "20").With(setting).Succeeds())
	})
	assert.Contains(t, program.New(t, "0").With("FORKJOIN_WORKERS=3").Succeeds(), "fib(0) = 0\n")
	assert.Contains(t, program.New(t, "1").With("FORKJOIN_WORKERS=3").Succeeds(), "(workers: 3)")
}

func TestHelp(t *testing.T) { program.PrintsUsage(t, "fib") }

func TestFailures(t *testing.T) {
	for _, args := range [][]string{{"-1"}, {"93"}, {"4x"}, {"1.5"}, {""}, {"1\n2"}, {"-x"}, {"5", "6"}} {
		program.New(t, args...).Fails(2, "want one whole number from 0 to")
	}
	program.RejectsBadSettings(t)
	program.ReportsFullDisk(t, "5")
}
