package parfor

import (
	"context"
	"fmt"
	"strings"

	"github.com/filch/filch/internal/loop"
)

// An Option changes how a loop runs. Later options override earlier ones. One that
// cannot apply to a function makes it panic before it does any work.
type Option struct {
	kind     optionSet // one option, or none in Grain(0), which every function takes
	n        int
	ctx      context.Context
	progress *func(done, total int) // a pointer, so that Options can be compared
}

type optionSet uint8

const (
	grainOption optionSet = 1 << iota
	piecesOption
	alignOption
	limitOption
	progressOption
	contextOption
	keepGoingOption
	unorderedOption
)

// The options that each kind of function takes.
const (
	cannotFail = grainOption | piecesOption | alignOption | limitOption | progressOption
	mayFail    = cannotFail | contextOption | keepGoingOption
	graphs     = limitOption | progressOption | contextOption | keepGoingOption
	streams    = graphs | grainOption | unorderedOption
)

// Grain sets the size of the pieces that a range is cut into: a range of n or
// fewer is not split, and a longer one is cut into nearly equal pieces of at
// most n. Below 1 means automatic. Of Grain and [Pieces], the later counts.
func Grain(n int) Option {
	if n < 1 {
		return Option{}
	}
	return Option{kind: grainOption, n: n}
}

// Pieces cuts a range of n items into exactly min(n, k) pieces, as equal as can be and
// the same on every run. Below 1 means automatic. Of Pieces and [Grain], the later counts.
func Pieces(k int) Option { return Option{kind: piecesOption, n: max(k, 0)} }

// Align puts every cut inside a range at a multiple of n, so that no two pieces share a
// word of a bitmap or a block of a file. It comes before [Grain] and [Pieces], where
// those ask for more cuts than there are multiples. Below 1 means anywhere.
func Align(n int) Option { return Option{kind: alignOption, n: max(n, 0)} }

// Limit allows at most n of the call's items to be in progress at once, those in
// [forkjoin.Task.Block] included. It does not limit the loops nested in them. n may
// be more than the pool has workers, which helps where items wait in Block. Below 1
// means no limit.
func Limit(n int) Option { return Option{kind: limitOption, n: max(n, 0)} }

// Context makes a call that returns an error stop when ctx is done, as it does when
// its task's context is. The tasks of [ForTask], [ForWorker], [Graph] and [Stream] see
// the end and the values of both contexts.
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

// Progress tells fn how many items are done: about every 100 ms while that changes, and
// once more before the call returns, with or without an error, but not after a panic.
// An item that has failed is done, and one that was skipped is not. The total of a [Stream] is -1.
//
// The calls of fn come one at a time, and done never falls. All but the last are made on
// another goroutine, while items run, so a slow fn delays only the return. A panic or
// Goexit in fn ends the call as one in an item does.
func Progress(fn func(done, total int)) Option {
	if fn == nil {
		panic("parfor: Progress with a nil function; for no reports, leave the option out")
	}
	return Option{kind: progressOption, progress: &fn}
}

// settings is what a call's options come to. At most one of grain and pieces is set.
type settings struct {
	grain, pieces, align, limit int
	ctx                         context.Context
	progress                    *func(done, total int)
	keepGoing, unordered        bool
}

// settingsOf reads the options of a function that takes the given ones.
func settingsOf(opts []Option, takes optionSet) (s settings) {
	for _, o := range opts {
		if o.kind&^takes != 0 {
			o.refuse(takes)
		}
		switch o.kind {
		case 0, grainOption:
			s.grain, s.pieces = o.n, 0
		case piecesOption:
			s.grain, s.pieces = 0, o.n
		case alignOption:
			s.align = o.n
		case limitOption:
			s.limit = o.n
		case progressOption:
			s.progress = o.progress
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

// fill tells r how to cut its range, and how many workers it may have.
func (s *settings) fill(r *loop.Range) {
	r.Grain, r.Pieces, r.Align, r.Limit = s.grain, s.pieces, s.align, s.limit
}

// reportTo returns the function of the Progress option, or nil.
func (s *settings) reportTo() func(done, total int) {
	if s.progress == nil {
		return nil
	}
	return *s.progress
}

func (o Option) refuse(takes optionSet) {
	const ranges, loops = "a range to cut", "For, Range or ForTask"
	options := map[optionSet]struct{ name, needs, use string }{
		grainOption:     {"Grain", ranges, loops},
		piecesOption:    {"Pieces", ranges, loops},
		alignOption:     {"Align", ranges, loops},
		limitOption:     {"Limit", "a call that runs items", "forkjoin.Limit on the whole computation"},
		progressOption:  {"Progress", "items to count", "For, ForErr, Graph or Stream"},
		contextOption:   {"Context", "a call that returns an error", "ForErr, ForTask, ForWorker, MapErr, Graph, Stream, SortFuncErr or forkjoin.Search"},
		keepGoingOption: {"KeepGoing", "a call that returns an error for each item", "ForErr, ForTask, ForWorker, MapErr, Graph or Stream"},
		unorderedOption: {"Unordered", "a call that yields its results", "Stream"},
	}
	var taken []string
	for kind := grainOption; kind != 0; kind <<= 1 {
		if takes&kind != 0 {
			taken = append(taken, options[kind].name)
		}
	}
	why := options[o.kind]
	panic(fmt.Sprintf("parfor: the option %s needs %s; use %s. This call takes only %s",
		why.name, why.needs, why.use, strings.Join(taken, ", ")))
}
