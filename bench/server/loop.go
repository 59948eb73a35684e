package main

import (
	"context"
	"fmt"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
)

// loops times loops whose body stores one byte, on one worker and on all.
func (r *run) loops() error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	marks := make([]byte, max(1, r.sample/(10*time.Nanosecond)))
	forErr := func(t *forkjoin.Task, opts ...parfor.Option) error {
		return parfor.ForErr(t, 0, len(marks), func(i int) error { marks[i] = 1; return nil }, opts...)
	}
	forTask := func(t *forkjoin.Task, opts ...parfor.Option) error {
		return parfor.ForTask(t, 0, len(marks), func(_ *forkjoin.Task, i int) error { marks[i] = 1; return nil }, opts...)
	}
	loops := []struct {
		name string
		run  func(*forkjoin.Task, ...parfor.Option) error
		opt  parfor.Option
	}{
		{"`ForErr`", forErr, parfor.Option{}},
		{"`ForTask`", forTask, parfor.Option{}},
		{"`ForErr` with `Context`", forErr, parfor.Context(ctx)},
		{"`ForTask` with `Context`", forTask, parfor.Context(ctx)},
		{"`ForTask` with `Limit(8)`", forTask, parfor.Limit(8)},
	}
	results, err := r.race(len(loops), func(c int) (figures []float64, _ error) {
		for _, workers := range []int{1, 0} {
			clear(marks)
			start := time.Now()
			err := forkjoin.RunContext(context.Background(), func(t *forkjoin.Task) error { return loops[c].run(t, loops[c].opt) }, forkjoin.Limit(workers))
			if err != nil {
				return nil, err
			}
			figures = append(figures, float64(time.Since(start))/float64(len(marks)))
			for i, mark := range marks {
				if mark != 1 {
					return nil, fmt.Errorf("%s skipped item %d", loops[c].name, i)
				}
			}
		}
		return figures, nil
	})
	if err != nil {
		return err
	}
	r.header("Time for an item", "One worker", "All workers")
	for c, figures := range results {
		r.row(loops[c].name, fmt.Sprintf("%.1f ns", figures[0]), fmt.Sprintf("%.1f ns", figures[1]))
	}
	return nil
}
