package follow

import (
	"context"
	"sync"

	"cases/helpers"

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
	parfor.Progress(nil)                                      // want "panics on a nil function"
	forkjoin.RunContext(nil, work)                            // want "panics on a nil context"

	parfor.ForErr(nil, 0, 9, nil, list...)
	parfor.For(nil, 0, 9, nil, given...)
	parfor.For(nil, 0, 9, nil, parfor.Pieces(2), parfor.Align(8), parfor.Progress(func(int, int) {}))
	parfor.Graph(nil, []int{}, nil, nil, parfor.Grain(0))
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

type stats struct {
	sync.Mutex
	n       int
	seen    map[int]bool
	verbose bool
}

func (s *stats) add(i int)       { s.n += i }
func (s stats) mark(i int)       { s.seen[i] = true }
func (s stats) addToCopy(i int)  { s.n += i; s.add(i) }
func (s stats) markAfresh(i int) { s.seen = map[int]bool{}; s.seen[i] = true }
func (s *stats) addLocked(i int) { s.Lock(); defer s.Unlock(); s.add(i) }
func (s *stats) addIfAsked(i int) {
	if s.verbose {
		s.n += i
	}
}
func (s *stats) under(fn func())   { s.Lock(); defer s.Unlock(); fn() }
func push(xs *[]int, x int)        { *xs = append(*xs, x) }
func pushed(xs []int, x int) []int { xs = append(xs, x); x++; return xs }

func racesThroughOthers(s *stats, all []*stats, xs []int, once *sync.Once, sum int) {
	parfor.For(nil, 0, 9, s.add)                           // want "s.n is changed, through add, by every call"
	parfor.For(nil, 0, 9, func(i int) { s.mark(i) })       // want "s.seen is changed, through mark, by every call"
	parfor.For(nil, 0, 9, func(i int) { push(&xs, i) })    // want "xs is changed, through push, by every call"
	helpers.Rows(nil, func(i int) { sum += i })            // want "sum is changed by every call"
	parfor.ForTask(nil, 0, 9, func(t *Task, _ int) error { // each has the same sum
		forkjoin.Do(t, func(*Task) { sum++ }) // want "by every call of a function that parfor.ForTask runs"
		return nil
	})

	parfor.For(nil, 0, 9, s.addToCopy)
	parfor.For(nil, 0, 9, s.markAfresh)
	parfor.For(nil, 0, 9, s.addLocked)
	parfor.For(nil, 0, 9, s.addIfAsked)
	parfor.For(nil, 0, 9, func(i int) { pushed(xs, sum) })
	parfor.For(nil, 0, 9, func(i int) { all[i].add(i) })
	parfor.For(nil, 0, 9, func(i int) { own := *s; own.add(i) })
	parfor.For(nil, 0, 9, func(i int) { s.under(func() { sum += i }) })
	parfor.For(nil, 0, 9, func(i int) { once.Do(func() { sum += i }) })
	parfor.Map(nil, all, func(s *stats) int { s.n++; return s.n })
	forkjoin.Join(nil, func(_ *Task, s *stats) int { s.n++; return 0 }, s, all[0])
	forkjoin.Each(nil, func(_ *Task, i int) { i++ }, sum, sum)
}
