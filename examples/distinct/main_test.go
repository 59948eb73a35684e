package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/filch/filch/examples/internal/program"
)

func TestMain(m *testing.M) { program.Main(m, main) }

func TestCounts(t *testing.T) {
	assert.Regexp(t, `^500000 distinct in `, program.New(t).Succeeds())
	assert.Regexp(t, `^500000 distinct\nwork `, program.New(t, "-fixed", "-measure").Succeeds())
}

func TestHelp(t *testing.T) { program.PrintsUsage(t, "distinct") }

func TestFailures(t *testing.T) {
	program.New(t, "-slow").Fails(2, "usage: distinct")
	program.New(t, "7").Fails(2, "usage: distinct")
	program.RejectsBadSettings(t)
}
