package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCoresMode(t *testing.T) {
	assert.Equal(t, []int{1}, coreCounts(1))
	assert.Equal(t, []int{1, 2, 4, 8}, coreCounts(8))
	assert.Equal(t, []int{1, 2, 4, 8, 12}, coreCounts(12))
	assert.Regexp(t, `\| fib\(15\) +\| +[0-9.]+ [nµm]?s \| +[0-9.e-]+ ±`, quickRun(t, "-mode=cores", "-w=tiny-fib"))
}
