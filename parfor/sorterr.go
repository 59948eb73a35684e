package parfor

import (
	"context"
	"sync/atomic"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/internal/algo/sorting"
	"github.com/filch/filch/internal/sched"
	"github.com/filch/filch/internal/sched/scope"
)

// SortFuncErr is [SortFunc] for a comparison that can fail, or a sort that has to be
// cancelled. It stops once cmp has returned an error or t's context is done, after a few
// dozen more calls of cmp on each worker, and returns the first such error. Of the
// options it takes [Context].
//
// After an error or a panic, s holds all its elements in some order. Otherwise they are
// in the order that SortFunc gives.
func SortFuncErr[S ~[]E, E any](t *forkjoin.Task, s S, cmp func(a, b E) (int, error), opts ...Option) error {
	if cmp == nil {
		panic("parfor: SortFuncErr with a nil function")
	}
	h := &sortHalt{around: (*sched.Task)(t).Scope(), ctx: settingsOf(opts, contextOption).ctx}
	if len(s) > 1 && !h.Stopped() {
		(&comparisonSort[E]{fn: cmp, order: sorting.Fallible(cmp, h)}).run(t, s)
	}
	if !h.Stopped() {
		return nil
	}
	return *h.first.Load()
}

// A sortHalt is the sorting.Halt of a SortFuncErr.
type sortHalt struct {
	around *scope.Scope
	ctx    context.Context // of the option, or nil
	first  atomic.Pointer[error]
}

// Fail implements sorting.Halt.
func (h *sortHalt) Fail(err error) { h.first.CompareAndSwap(nil, new(err)) }

// Stopped implements sorting.Halt.
func (h *sortHalt) Stopped() bool {
	if h.first.Load() != nil {
		return true
	}
	err := h.around.Err()
	if err == nil && h.ctx != nil {
		err = h.ctx.Err()
	}
	if err != nil {
		h.Fail(err)
	}
	return err != nil
}
