package beamsearch

import (
	"context"
	"fmt"
	"math/big"
	"os"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	beamlog "github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	jobpb "github.com/apache/beam/sdks/v2/go/pkg/beam/model/jobmanagement_v1"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/options/jobopts"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/util/grpcx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/filch/filch/examples/cluster/internal/prismtest"
	"github.com/filch/filch/examples/cluster/internal/wire"
	"github.com/filch/filch/examples/cluster/problem"
	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/runtime"
)

func TestMain(m *testing.M) {
	Register[problem.Board]()
	Register[problem.UTS]()
	Register[fan]()
	Register[optional]()
	beamlog.LogLevel = "error"
	beam.Init()
	*jobopts.EnvironmentType = "LOOPBACK"
	os.Exit(prismtest.Main(m))
}

// onPrism runs test on embedded Prism and on a server. Either way the workers
// are in this process.
func onPrism(t *testing.T, test func(*testing.T)) {
	t.Run("embedded", test)
	t.Run("server", func(t *testing.T) {
		defer func(embedded string) { *jobopts.Endpoint = embedded }(*jobopts.Endpoint)
		*jobopts.Endpoint = prismtest.Server(t)
		test(t)
	})
}

// A fan is a root with Leaves children, each of which counts Value or calls onLeaf.
type fan struct {
	Leaves int
	Value  int64
}

var onLeaf func(*forkjoin.Task)

func setOnLeaf(t *testing.T, fn func(*forkjoin.Task)) {
	onLeaf = fn
	t.Cleanup(func() { onLeaf = nil })
}

func (f fan) Children() int { return f.Leaves }
func (f fan) Child(int) fan { return fan{Value: f.Value} }
func (f fan) Count(t *forkjoin.Task) int64 {
	if f.Leaves > 0 {
		return 0
	}
	if onLeaf != nil {
		onLeaf(t)
	}
	return f.Value
}

func ExampleRun() {
	// Register[problem.Board] and beam.Init have been called.
	result, err := Run(context.Background(), problem.Queens(12), Defaults)
	fmt.Println(result.Count, err)
	// Output: 14200 <nil>
}

func TestAStragglerIsSplitAgain(t *testing.T) {
	onPrism(t, func(t *testing.T) {
		result, err := Run(t.Context(), problem.T3.Root(), Options{Pieces: 4, Slice: time.Microsecond, Rounds: 4})
		require.NoError(t, err)
		assert.EqualValues(t, 4_112_897, result.Count)
		assert.Greater(t, result.Pieces, int64(4))
	})
}

func TestTheLastRoundFinishes(t *testing.T) {
	result, err := Run(t.Context(), problem.Queens(13), Options{Pieces: 3, Slice: 1, Rounds: 1})
	require.NoError(t, err)
	assert.Equal(t, Result{Count: 73_712, Pieces: 3}, result)
}

func TestBundlesShareTheDefaultPool(t *testing.T) {
	before := runtime.Default().Stats().Computations
	result, err := Run(t.Context(), fan{5, 1}, Defaults)
	require.NoError(t, err)
	assert.Equal(t, Result{Count: 5, Pieces: 5}, result)
	assert.GreaterOrEqual(t, runtime.Default().Stats().Computations-before, uint64(5))
}

func TestEveryBitOfTheCountComesBack(t *testing.T) {
	for _, value := range []int64{0, -1, 1<<61 + 1, -1<<61 - 1<<31} {
		result, err := Run(t.Context(), fan{3, value}, Defaults)
		require.NoError(t, err)
		assert.Equal(t, 3*value, result.Count)
	}
}

func TestAPanicFailsTheJob(t *testing.T) {
	onPrism(t, func(t *testing.T) {
		setOnLeaf(t, func(*forkjoin.Task) { panic("bad leaf") })
		_, err := Run(t.Context(), fan{1, 1}, Defaults)
		require.ErrorContains(t, err, "bad leaf")
		assert.ErrorContains(t, err, "beamsearch.fan.Count")
	})
}

// runUntilCancelled runs a job whose only leaf ends with its context. It calls
// cancel once the leaf has started, and waits for the leaf to hear of it.
//
// The leaf then outlasts the job, because Beam's worker has a data race between
// shutting down and answering for a bundle that ends at that moment.
func runUntilCancelled(ctx context.Context, t *testing.T, cancel func()) error {
	started, stopped := make(chan struct{}), make(chan struct{})
	var job sync.WaitGroup
	setOnLeaf(t, func(task *forkjoin.Task) {
		close(started)
		<-task.Context().Done()
		close(stopped)
		job.Wait()
	})
	var err error
	job.Go(func() { _, err = Run(ctx, fan{1, 1}, Defaults) })
	<-started
	cancel()
	<-stopped
	job.Wait()
	return err
}

func TestCancellingTheContextStopsTheWorkers(t *testing.T) {
	onPrism(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		require.ErrorIs(t, runUntilCancelled(ctx, t, cancel), context.Canceled)
	})
}

func TestCancellingTheJobStopsTheWorkers(t *testing.T) {
	onPrism(t, func(t *testing.T) {
		err := runUntilCancelled(t.Context(), t, func() {
			conn, err := grpcx.Dial(t.Context(), *jobopts.Endpoint, time.Minute)
			require.NoError(t, err)
			defer func() { require.NoError(t, conn.Close()) }()
			runner := jobpb.NewJobServiceClient(conn)
			jobs, err := runner.GetJobs(t.Context(), &jobpb.GetJobsRequest{})
			require.NoError(t, err)
			for _, job := range jobs.GetJobInfo() {
				_, err := runner.Cancel(t.Context(), &jobpb.CancelJobRequest{JobId: job.GetJobId()})
				require.NoError(t, err)
			}
		})
		require.ErrorContains(t, err, "it was cancelled")
	})
}

// Prism retries nothing, so this test plays the runner.
func TestARetryIsHarmlessAndAMixUpIsCaught(t *testing.T) {
	attempt := func(p piece, slice time.Duration) (next []piece, sum tally) {
		fn := roundFn[problem.Board]{Pieces: 4, Slice: slice}
		require.NoError(t, fn.ProcessElement(t.Context(), p, func(p piece) { next = append(next, p) }, func(s tally) { sum = s }))
		return next, sum
	}
	finish := func(sum tally, pieces ...piece) tally {
		for _, p := range pieces {
			_, s := attempt(p, time.Hour)
			sum = add(sum, s)
		}
		return sum
	}
	nodes, err := wire.Encode([]problem.Board{problem.Queens(12)})
	require.NoError(t, err)
	first, firstSum := attempt(piece{Nodes: nodes}, 0)
	second, secondSum := attempt(piece{Nodes: nodes}, time.Microsecond)

	for _, total := range []tally{finish(firstSum, first...), finish(secondSum, second...)} {
		assert.EqualValues(t, 14_200, total.Count)
		assert.NoError(t, report(t.Context(), total))
	}
	assert.Error(t, report(t.Context(), finish(firstSum, second...)), "two attempts mixed")
	assert.Error(t, report(t.Context(), finish(firstSum, first[1:]...)), "a piece lost")
	assert.Error(t, report(t.Context(), finish(firstSum, append(first, first[0])...)), "a piece repeated")
}

// An optional without a bound has three children, whose bounds are zero. Only those count.
type optional struct{ Bound *int }

func (o optional) Children() int {
	if o.Bound == nil {
		return 3
	}
	return 0
}
func (optional) Child(int) optional           { return optional{new(0)} }
func (o optional) Count(*forkjoin.Task) int64 { return int64(1 - o.Children()/3) }

func TestAPointerToZeroArrives(t *testing.T) {
	for want, root := range map[int64]optional{1: {new(0)}, 3: {}} {
		result, err := Run(t.Context(), root, Defaults)
		require.NoError(t, err)
		assert.Equal(t, want, result.Count)
	}
}

type secretive struct {
	Parts []map[string]*struct{ Shown, hidden int }
}

func (secretive) Children() int              { return 0 }
func (s secretive) Child(int) secretive      { return s }
func (secretive) Count(*forkjoin.Task) int64 { return 0 }

func TestANodeMustTravelWhole(t *testing.T) {
	assert.Panics(t, Register[secretive])
	check := func(v any) error { return wire.Check(reflect.TypeOf(v)) }
	assert.ErrorContains(t, check(secretive{}), "field hidden")
	assert.ErrorContains(t, check(struct{ Score func() }{}), "func()")

	type path struct {
		Parent *path
		Weight big.Int // encodes itself
	}
	assert.NoError(t, check(path{}))
}
