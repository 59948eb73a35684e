package main

import (
	"fmt"
	"strings"
	"testing"
)

// BenchmarkShapes is for profiling. The mode shapes gives the ratios.
func BenchmarkShapes(b *testing.B) {
	for _, e := range leavesEntries {
		for _, s := range shapes {
			b.Run(fmt.Sprint(e.name, "/", strings.ReplaceAll(s.title, " ", "-")), func(b *testing.B) {
				j := newJob(e.problem)
				b.ReportAllocs()
				for b.Loop() {
					s.run(nil, j)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*e.size), "ns/leaf")
			})
		}
	}
}
