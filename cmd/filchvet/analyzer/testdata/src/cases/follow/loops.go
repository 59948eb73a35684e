package follow

import (
	"context"
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

func options(ctx context.Context, given ...parfor.Option) {
	parfor.For(nil, 0, 9, nil, parfor.Context(ctx))   // want "the option Context makes parfor.For panic"
	parfor.ForErr(nil, 0, 9, nil, parfor.Unordered()) // want "the option Unordered"
	keep := parfor.KeepGoing()
	parfor.Find(nil, 0, 9, nil, keep) // want "the option KeepGoing"
	list := []parfor.Option{parfor.Limit(1), parfor.Context(ctx)}
	parfor.For(nil, 0, 9, nil, list...)                       // want "the option Context"
	parfor.Graph(nil, []int{}, nil, nil, parfor.Pieces(2))    // want "the option Pieces"
	parfor.SortFuncErr(nil, []int{}, nil, parfor.KeepGoing()) // want "the option KeepGoing"
	forkjoin.RunContext(nil, work)                            // want "panics on a nil context"

	parfor.ForErr(nil, 0, 9, nil, list...)
	parfor.For(nil, 0, 9, nil, given...)
	parfor.For(nil, 0, 9, nil, parfor.Pieces(2), parfor.Align(8), parfor.Progress(nil))
	parfor.Stream[int, int](nil, nil, nil, parfor.Unordered(), keep, parfor.Grain(1))
	parfor.SortFuncErr(nil, []int{}, nil, parfor.Context(ctx))
}

func races(xs []int, seen map[int]bool, mu *sync.Mutex) (sum int) {
	parfor.For(nil, 0, 9, func(i int) { sum += xs[i] })                // want "sum is changed by every call"
	parfor.For(nil, 0, 9, func(i int) { xs = append(xs, i) })          // want "xs is changed by every call"
	forkjoin.Each(nil, func(_ *Task, i int) { seen[i] = true }, xs...) // want "seen is changed by every call"
	parfor.For(nil, 0, 9, func(i int) {
		if xs[i]%2 == 0 {
			sum++ // want "sum is changed by every call"
		}
	})
	random := parfor.Seed(1).Rand()
	parfor.For(nil, 0, 9, func(i int) { xs[i] = random.Int() }) // want "random is changed by every call"

	parfor.For(nil, 0, 9, func(i int) { xs[i] = parfor.Seed(i).Rand().Int() })
	parfor.For(nil, 0, 9, func(i int) { xs[i]++; p := &xs[i]; *p += 1 })
	parfor.For(nil, 0, 9, func(i int) { mu.Lock(); sum += i; mu.Unlock() })
	parfor.For(nil, 0, 9, func(i int) { sum += i }, parfor.Limit(1))
	parfor.For(nil, 0, 9, func(i int) {
		if i == 0 {
			sum++
		}
	})
	forkjoin.Do(nil, func(*Task) { sum++ }, func(*Task) { xs = append(xs, 1) })
	parfor.Graph(nil, xs, func(n int) []int { sum++; return nil }, nil)
	return sum
}
