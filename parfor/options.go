package parfor

import (
	"context"
	"fmt"
)

// An Option changes how a loop runs. Later options override earlier ones. One that
// cannot apply to a function makes it panic before it does any work.
type Option struct {
	kind optionKind
	n    int
	ctx  context.Context
}

// The zero Option is Grain(0).
type optionKind uint8

const (
	grainOption optionKind = iota
	limitOption
	contextOption
	keepGoingOption
	unorderedOption
)

// Grain sets the size of the pieces that a range is cut into: a range of n or
// fewer is not split, and a longer one is cut into nearly equal pieces of at
// most n. Below 1 means automatic.
func Grain(n int) Option { return Option{n: max(n, 0)} }

// Limit allows at most n of the call's items to be in progress at once, those in
// [forkjoin.Task.Block] included. It does not limit the loops nested in them. n may
// be more than the pool has workers, which helps where items wait in Block. Below 1
// means no limit.
func Limit(n int) Option { return Option{kind: limitOption, n: max(n, 0)} }

// Context makes a call that returns an error stop when ctx is done, as it does when
// its task's context is. The tasks of [ForTask] and [Stream] see the end and the
// values of both contexts.
func Context(ctx context.Context) Option {
	if ctx == nil {
		panic("parfor: Context with a nil context")
	}
	return Option{kind: contextOption, ctx: ctx}
}

// KeepGoing makes an item's error stop nothing. The call returns [errors.Join] of
// all the errors, in index order. A panic or a context still stops it.
func KeepGoing() Option { return Option{kind: keepGoingOption} }

// Unordered makes [Stream] yield results as they finish.
func Unordered() Option { return Option{kind: unorderedOption} }

// settings is what a call's options come to.
type settings struct {
	grain, limit         int
	ctx                  context.Context
	keepGoing, unordered bool
}

// The options that each kind of function takes are those up to one of these.
const (
	cannotFail = limitOption
	mayFail    = keepGoingOption
	streams    = unorderedOption
)

// settingsOf reads the options of a function that takes those up to last.
func settingsOf(opts []Option, last optionKind) (s settings) {
	for _, o := range opts {
		if o.kind > last {
			o.refuse()
		}
		switch o.kind {
		case grainOption:
			s.grain = o.n
		case limitOption:
			s.limit = o.n
		case contextOption:
			s.ctx = o.ctx
		case keepGoingOption:
			s.keepGoing = true
		case unorderedOption:
			s.unordered = true
		}
	}
	return s
}

// sizesOf is settingsOf for a loop that cannot fail. Its results fit in registers, which
// a short nested loop notices.
func sizesOf(opts []Option) (grain, limit int) {
	if len(opts) == 0 {
		return 0, 0
	}
	s := settingsOf(opts, cannotFail)
	return s.grain, s.limit
}

func (o Option) refuse() {
	const needsError = "parfor: the option %s needs a call that returns an error; use ForErr, ForTask, MapErr or Stream"
	switch o.kind {
	case contextOption:
		panic(fmt.Sprintf(needsError, "Context"))
	case keepGoingOption:
		panic(fmt.Sprintf(needsError, "KeepGoing"))
	}
	panic("parfor: the option Unordered needs a call that yields its results; use Stream")
}
