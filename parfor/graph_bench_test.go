package parfor_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func BenchmarkGraphOfEmptyNodes(b *testing.B) {
	for _, side := range []int{100, 316, 1000} {
		b.Run(fmt.Sprint(side*side), func(b *testing.B) {
			var buffer []int
			needs := func(i int) []int {
				if buffer = buffer[:0]; i%side > 0 {
					buffer = append(buffer, i-1)
				}
				if i >= side {
					buffer = append(buffer, i-side)
				}
				return buffer
			}
			b.ReportAllocs()
			for b.Loop() {
				require.NoError(b, parfor.Graph(nil, []int{side*side - 1}, needs, func(*forkjoin.Task, int) error { return nil }))
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*side*side), "ns/node")
		})
	}
}
