package forkjoin_test

import (
	"testing"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/testing/pooltest"
)

func fibJoinErr(t *forkjoin.Task, n int) (int, error) {
	if n < 2 {
		return n, nil
	}
	a, b, err := forkjoin.JoinErr(t, fibJoinErr, n-1, n-2)
	return a + b, err
}

// BenchmarkJoinErr compares fib by JoinErr to plain recursion and to Join. On two workers,
// what is stolen runs in a scope that can be cancelled.
func BenchmarkJoinErr(b *testing.B) {
	root := func(t *forkjoin.Task, n int) int { n, _ = fibJoinErr(t, n); return n }
	one, two := forkjoin.On(pooltest.New(b, 1)), forkjoin.On(pooltest.New(b, 2))
	t := interleave(b,
		func() { sink = fibSerial(benchN) },
		func() { forkjoin.Run(fibJoin, benchN, one) },
		func() { forkjoin.Run(root, benchN, one) },
		func() { forkjoin.Run(root, benchN, two) })
	b.ReportMetric(t[2]/t[0], "x-serial")
	b.ReportMetric(t[2]/t[1], "x-Join")
	b.ReportMetric(t[2]/t[3], "speedup-on-2")
}
