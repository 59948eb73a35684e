// Package beamsearch spreads a search over the workers of an Apache Beam
// runner. It knows nothing of any one problem.
//
// The top of the tree is split into pieces, each a Beam element. In a round,
// every piece is searched by Filch for a slice of time, and what is left of it
// is split into pieces for the next round. A Beam pipeline has no loops, so the
// rounds are laid out beforehand, and the last has no time limit.
package beamsearch

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"

	"github.com/filch/filch/examples/cluster/internal/wire"
	"github.com/filch/filch/examples/cluster/search"
)

// Options say how a search is divided. They do not change its count.
type Options struct {
	Pieces int           // how many pieces the tree, or an unfinished piece, is split into
	Slice  time.Duration // how long a piece is searched before it is split again
	Rounds int           // the most rounds; with 1, nothing is split again
}

// Defaults suit a search of minutes to days.
var Defaults = Options{Pieces: 16, Slice: 10 * time.Second, Rounds: 6}

// Validate reports an option that is out of range.
func (o Options) Validate() error {
	switch {
	case o.Pieces < 1 || o.Pieces > 10_000:
		return fmt.Errorf("pieces must be from 1 to 10000, not %d", o.Pieces)
	case o.Slice <= 0:
		return fmt.Errorf("slice must be positive, not %v", o.Slice)
	case o.Rounds < 1 || o.Rounds > 100:
		return fmt.Errorf("rounds must be from 1 to 100, not %d", o.Rounds)
	}
	return nil
}

// Register lets workers search trees of N. Call it from an init function.
//
// A node arrives as it left, down to which of its pointers, slices and maps are nil. A
// part with methods for encoding/gob or of encoding.BinaryMarshaler is carried by those.
// Register panics if any other part is unexported, or a function, channel or interface.
func Register[N search.Node[N]]() {
	if err := wire.Check(reflect.TypeFor[N]()); err != nil {
		panic("beamsearch: " + err.Error())
	}
	register.DoFn4x1[context.Context, piece, func(piece), func(tally), error](&roundFn[N]{})
}

func init() {
	beam.RegisterType(reflect.TypeFor[piece]())
	register.Emitter1[piece]()
}

// Run searches the tree under root, as one job on the runner that Beam's flags
// name. Call [beam.Init] first.
//
// If a node panics, the error has the panic's message and stack. If ctx ends,
// Run returns an error, and the workers in this process stop.
func Run[N search.Node[N]](ctx context.Context, root N, o Options) (Result, error) {
	if err := o.Validate(); err != nil {
		return Result{}, err
	}
	nodes, err := wire.Encode([]N{root})
	if err != nil {
		return Result{}, err
	}

	p, s := beam.NewPipelineWithRoot()
	pieces, top := beam.ParDo2(s.Scope("top"), &roundFn[N]{Pieces: o.Pieces}, beam.Create(s, piece{Nodes: nodes}))
	tallies := []beam.PCollection{top}
	for round := 1; round <= o.Rounds; round++ {
		s := s.Scope(fmt.Sprint("round ", round))
		fn := &roundFn[N]{Pieces: o.Pieces, Slice: o.Slice}
		if round == o.Rounds {
			fn.Slice = search.Forever
		}
		// Without Reshuffle, a runner would keep the pieces on the worker that made them.
		var done beam.PCollection
		pieces, done = beam.ParDo2(s, fn, beam.Reshuffle(s, pieces))
		tallies = append(tallies, done)
	}
	beam.ParDo0(s, report, beam.Combine(s, add, beam.Flatten(s, tallies...)))

	job, err := beamx.RunWithMetrics(ctx, p)
	if err != nil {
		return Result{}, errors.Join(ctx.Err(), err)
	}
	return result(job)
}

// A piece is some subtrees for one worker.
type piece struct {
	ID    int64 // random, or 0 for the whole tree; see tally.Owed
	Nodes []byte
}

// A roundFn searches each piece for Slice, if at all, and splits what is left.
type roundFn[N search.Node[N]] struct {
	Pieces int
	Slice  time.Duration
}

// ProcessElement is called by Beam, with the context of the bundle.
func (fn *roundFn[N]) ProcessElement(ctx context.Context, p piece, handBack func(piece), done func(tally)) error {
	nodes, err := wire.Decode[[]N](p.Nodes)
	if err != nil {
		return err
	}
	sum := tally{Owed: -p.ID}
	if fn.Slice > 0 {
		sum.Pieces = 1
		if sum.Count, nodes, err = search.Solve(ctx, nodes, fn.Slice); err != nil {
			return err
		}
	}
	count, parts, err := search.Split(ctx, nodes, fn.Pieces)
	if err != nil {
		return err
	}
	sum.Count += count
	for _, part := range parts {
		next := piece{ID: rand.Int64()}
		if next.Nodes, err = wire.Encode(part); err != nil {
			return err
		}
		sum.Owed += next.ID
		handBack(next)
	}
	done(sum)
	return nil
}
