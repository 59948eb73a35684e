// Package right has programs with no mistake. They are model-labelled.
package right

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"blind/kit"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// 01 the outer task in Do's functions
func SortBoth(t *forkjoin.Task, a, b []int) {
	first := func(*forkjoin.Task) { parfor.Sort(t, a) }
	forkjoin.Do(t, first, func(*forkjoin.Task) { parfor.Sort(t, b) })
}

// 02 Search with its own task in a named body
func Needle(t *forkjoin.Task, hay []*kit.Tree) (int, bool, error) {
	return forkjoin.Search(t, func(st *forkjoin.Task, found func(int)) error {
		try := func(i int) error {
			if kit.Size(st, hay[i]) == 7 {
				found(i)
			}
			return st.Err()
		}
		return parfor.ForErr(st, 0, len(hay), try)
	})
}

// 03 the outer task in a wrapper that calls in place
func Retry(t *forkjoin.Task, xs []string, by func(a, b string) (int, error)) error {
	return kit.Retry(3, func() error { return parfor.SortFuncErr(t, xs, by) })
}

// 04 the outer task in another package's loop
func Rows(t *forkjoin.Task, rows [][]int) {
	kit.ForEach(t, rows, func(row []int) { parfor.Sort(t, row) })
}

// 05 a struct that each task makes around its own task
type counter struct{ task *forkjoin.Task }

func (c counter) count(n *kit.Tree) int {
	if n == nil {
		return 0
	}
	a, b := forkjoin.Join(c.task, func(t *forkjoin.Task, n *kit.Tree) int {
		return counter{t}.count(n)
	}, n.Left, n.Right)
	return a + b + 1
}

// 06 a copy of a struct, with its task replaced
type env struct {
	t     *forkjoin.Task
	depth int
}

func (e env) walk(n *kit.Tree) {
	forkjoin.Each(e.t, func(t *forkjoin.Task, kid *kit.Tree) {
		child := e
		child.t = t
		child.depth++
		child.walk(kid)
	}, n.Kids...)
}

// 07 a child reads another field of a struct that holds a task
type job struct {
	t     *forkjoin.Task
	trees []*kit.Tree
}

func Submit(t *forkjoin.Task, trees []*kit.Tree) int {
	j := job{t: t, trees: trees}
	f := forkjoin.Spawn(j.t, func(t *forkjoin.Task, i int) int { return kit.Size(t, j.trees[i]) }, 0)
	return f.Sync()
}

// 08 the outer task forks in a Stream's source, function and loop
func Stages(t *forkjoin.Task, rows [][]int) {
	source := func(yield func([]int, error) bool) {
		for _, row := range rows {
			parfor.Sort(t, row)
			if !yield(row, nil) {
				return
			}
		}
	}
	dedupe := func(_ *forkjoin.Task, row []int) ([]int, error) { return parfor.Distinct(t, row), nil }
	for row := range parfor.Stream(t, source, dedupe, parfor.Unordered()) {
		parfor.Shuffle(t, row, 1)
	}
}

// 09 ForWorker with state of its own
func Download(t *forkjoin.Task, urls, pages []string) error {
	return parfor.ForWorker(t, 0, len(urls), func(w *forkjoin.Task, items iter.Seq[int]) (err error) {
		var seen []string
		bytes := 0
		for i := range items {
			w.Block(func() { pages[i], err = kit.Fetch(w.Context(), urls[i]) })
			seen = append(seen, urls[i])
			bytes += len(pages[i])
		}
		fmt.Println(seen, bytes)
		return err
	}, parfor.KeepGoing(), parfor.Align(4), parfor.Limit(8))
}

// 10 Graph's needs, which is serial, writes a map
func Build(t *forkjoin.Task, deps map[string][]string) (int, error) {
	asked := map[string]bool{}
	var buf []string
	err := parfor.Graph(t, []string{"all"}, func(s string) []string {
		asked[s] = t.Err() == nil
		buf = append(buf[:0], deps[s]...)
		return buf
	}, func(t *forkjoin.Task, _ string) error { return t.Err() })
	return len(asked), err
}

// 11 the outer Err in For
func Poll(t *forkjoin.Task, xs []int) {
	parfor.For(t, 0, len(xs), func(i int) {
		if t.Err() == nil {
			xs[i] = kit.Cost(i)
		}
	}, parfor.Pieces(4))
}

// 12 a goroutine gets the context, not the task
func Watch(t *forkjoin.Task, url string) {
	ctx := t.Context()
	kit.Background(func() { _, _ = kit.Fetch(ctx, url) })
	go kit.Fetch(t.Context(), url)
}

// 13 nil on goroutines that a task starts
func Shards(t *forkjoin.Task, shards [][]int) {
	var wg sync.WaitGroup
	for _, s := range shards {
		wg.Go(func() { parfor.Shuffle(nil, s, 7) })
	}
	t.Block(wg.Wait)
}

// 14 nil in a helper that a task calls only by go
type index struct{ keys []string }

func (x *index) rebuild(done chan<- struct{}) {
	x.keys = parfor.Distinct(nil, x.keys)
	close(done)
}

func Refresh(x *index) {
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		done := make(chan struct{})
		go x.rebuild(done)
		t.Block(func() { <-done })
	})
}

// 15 ForWorker's items through a helper and iter.Pull
func first(items iter.Seq[int]) (int, bool) {
	next, stop := iter.Pull(items)
	defer stop()
	return next()
}

func OneEach(out []int) error {
	return parfor.ForWorker(nil, 0, len(out), func(_ *forkjoin.Task, items iter.Seq[int]) error {
		if i, ok := first(items); ok {
			out[i] = kit.Cost(i)
		}
		return nil
	})
}

// 16 a stream on nil, drained on another goroutine
func Drain(words []string, out chan<- string) {
	upper := parfor.MapSeq(nil, slices.Values(words), 0, strings.ToUpper)
	go func() {
		for w := range upper {
			out <- w
		}
	}()
}

// 17 a timer that starts its own computation
func Later(t *forkjoin.Task, root *kit.Tree) {
	report := func() { forkjoin.RunFunc(func(t *forkjoin.Task) { fmt.Println(kit.Size(t, root)) }) }
	defer time.AfterFunc(time.Second, report).Stop()
	kit.Size(t, root)
}

// 18 a task in a field only while its function runs
type engine struct {
	task *forkjoin.Task
	data []int
}

func (e *engine) sort() { parfor.Sort(e.task, e.data) }

func (e *engine) Start(ctx context.Context) error {
	return forkjoin.RunContext(ctx, func(t *forkjoin.Task) error {
		e.task = t
		defer func() { e.task = nil }()
		e.sort()
		return nil
	})
}

// 19 a helper returns a future to its own task
func start(t *forkjoin.Task, n *kit.Tree) forkjoin.Future[*kit.Tree, int] {
	return forkjoin.Spawn(t, kit.Size, n)
}

func Promise(root *kit.Tree) int {
	return forkjoin.Run(func(t *forkjoin.Task, n *kit.Tree) int {
		a, b := start(t, n.Left), start(t, n.Right)
		return a.Sync() + b.Sync()
	}, root)
}

// 20 a stream collected before RunFunc returns
func Eager(words []string) iter.Seq[string] {
	var upper iter.Seq[string]
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		upper = slices.Values(slices.Collect(parfor.MapSeq(t, slices.Values(words), 8, strings.ToUpper)))
	})
	return upper
}

// 21 a Gather of its own in each of a Group's tasks
func Lists(t *forkjoin.Task, roots []*kit.Tree) ([][]string, error) {
	lists := make([][]string, len(roots))
	var g forkjoin.Group
	for i, root := range roots {
		g.Spawn(t, func(t *forkjoin.Task) error {
			lists[i] = words(t, root)
			return nil
		})
	}
	return lists, g.Sync(t)
}

func words(t *forkjoin.Task, root *kit.Tree) []string {
	return parfor.Gather(t, nil, kit.Concat[string], func(t *forkjoin.Task, r *parfor.Reducer[[]string]) {
		forkjoin.Each(t, func(t *forkjoin.Task, n *kit.Tree) { kit.Add(t, r, n.Word) }, root.Kids...)
	})
}

// 22 an exported generic method with no task
type Table[T any] struct{ rows []T }

func (tb *Table[T]) First(ok func(T) bool) (int, bool) {
	return parfor.Find(nil, 0, len(tb.rows), func(i int) bool { return ok(tb.rows[i]) }, parfor.Limit(2))
}

// 23 nil in a helper that ordinary code calls
func zero(row []float64) {
	parfor.Range(nil, 0, len(row), func(lo, hi int) { clear(row[lo:hi]) }, parfor.Align(8))
}

func Zero(rows [][]float64) {
	for _, row := range rows {
		zero(row)
	}
}

// 24 a handler that a task makes, for ordinary code to call later
func Handler(t *forkjoin.Task, keys []string) func(string) bool {
	parfor.Sort(t, keys)
	return func(q string) bool {
		return parfor.ContainsFunc(nil, keys, func(k string) bool { return strings.Contains(k, q) })
	}
}

// 25 Update in ForTask, by a helper
func Evens(n int) []int {
	return parfor.Gather(nil, nil, kit.Concat[int], func(t *forkjoin.Task, r *parfor.Reducer[[]int]) {
		_ = parfor.ForTask(t, 0, n, func(t *forkjoin.Task, i int) error {
			kit.Add(t, r, 2*i)
			return nil
		})
	})
}

// 26 Update in a serial range over a function
func Fields(text string) []string {
	return parfor.Gather(nil, nil, kit.Concat[string], func(t *forkjoin.Task, r *parfor.Reducer[[]string]) {
		for w := range strings.FieldsSeq(text) {
			kit.Add(t, r, w)
		}
	})
}

// 27 Update in a recursive method
type tally struct{ total *parfor.Reducer[int] }

func (y tally) walk(t *forkjoin.Task, n *kit.Tree) {
	y.total.Update(t, func(v int) int { return v + 1 })
	forkjoin.Each(t, y.walk, n.Kids...)
}

func Tally(roots []*kit.Tree) int {
	return parfor.Gather(nil, nil, kit.Sum, func(t *forkjoin.Task, r *parfor.Reducer[int]) {
		forkjoin.Each(t, tally{r}.walk, roots...)
	})
}

// 28 a fork before update, and Err inside it
func Total(root *kit.Tree) int {
	return parfor.Gather(nil, nil, kit.Sum, func(t *forkjoin.Task, r *parfor.Reducer[int]) {
		size := kit.Size(t, root)
		r.Update(t, func(v int) int {
			if t.Err() != nil {
				return v
			}
			return v + size
		})
	})
}

// 29 a fork in Reduce's combine
func Sorted(t *forkjoin.Task, xs []int) []int {
	merge := func(a, b []int) []int { return parfor.MergeFunc(t, a, b, func(x, y int) int { return x - y }) }
	return parfor.Reduce(t, 0, len(xs), func(lo, hi int) []int { return slices.Sorted(slices.Values(xs[lo:hi])) }, merge)
}

// 30 a future synced once on each path
func Heavier(t *forkjoin.Task, n *kit.Tree) int {
	left := kit.Async(t, func(t *forkjoin.Task) int { return kit.Size(t, n.Left) })
	switch right := kit.Size(t, n.Right); {
	case right == 0:
		return left.Sync()
	case right > 100:
		return right - left.Sync()
	}
	return -left.Sync()
}

// 31 one variable, spawned again on each turn
func Ahead(t *forkjoin.Task, trees []*kit.Tree) (sum int) {
	next := forkjoin.Spawn(t, kit.Size, trees[0])
	for _, n := range trees[1:] {
		current := next
		next = forkjoin.Spawn(t, kit.Size, n)
		sum += current.Sync()
	}
	return sum + next.Sync()
}

// 32 a future synced lazily, once
func Scale(t *forkjoin.Task, n *kit.Tree, xs []int) {
	size := sync.OnceValue(forkjoin.Spawn(t, kit.Size, n).Sync)
	for i := range xs {
		xs[i] *= size()
	}
}

// 33 futures spawned and synced inside a loop's body
func Sizes(t *forkjoin.Task, trees []*kit.Tree) []int {
	return parfor.Map(t, trees, func(n *kit.Tree) int {
		left := forkjoin.Spawn(t, kit.Size, n.Left)
		return kit.Size(t, n.Right) + left.Sync()
	})
}

// 34 a future on nil, synced by defer
func Quota(n *kit.Tree, path string) (total int, err error) {
	size := forkjoin.Spawn(nil, kit.Size, n)
	defer func() { total += size.Sync() }()
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	return len(text), nil
}

// 35 a future spawned and synced under one condition
func Lopsided(t *forkjoin.Task, n *kit.Tree) int {
	var left forkjoin.Future[*kit.Tree, int]
	forked := n.Left != nil
	if forked {
		left = forkjoin.Spawn(t, kit.Size, n.Left)
	}
	size := kit.Size(t, n.Right)
	if forked {
		size += left.Sync()
	}
	return size
}

// 36 a Group that a helper syncs
func finish(t *forkjoin.Task, g *forkjoin.Group) error {
	return errors.Join(g.Sync(t), os.Remove("lock"))
}

func Purge(t *forkjoin.Task, paths []string) error {
	g := new(forkjoin.Group)
	for _, p := range paths {
		if g.Err() != nil {
			break
		}
		g.Spawn(t, func(*forkjoin.Task) error { return os.Remove(p) })
	}
	return finish(t, g)
}

// 37 a Group in a field for each node of a recursion
type node struct {
	group forkjoin.Group
	kids  []*node
}

func (n *node) visit(t *forkjoin.Task) error {
	for _, kid := range n.kids {
		n.group.Spawn(t, kid.visit)
	}
	return n.group.Sync(t)
}

// 38 a Group used for two phases, through a closure
func Phases(paths []string) error {
	var g forkjoin.Group
	each := func(fn func(string) error) {
		for _, p := range paths {
			g.Spawn(nil, func(*forkjoin.Task) error { return fn(p) })
		}
	}
	each(func(p string) error { return os.WriteFile(p, nil, 0o600) })
	if err := g.Sync(nil); err != nil {
		return err
	}
	each(os.Remove)
	return g.Sync(nil)
}

// 39 a deferred Sync for the early returns
func Touch(paths []string) error {
	var g forkjoin.Group
	defer g.Sync(nil)
	for _, p := range paths {
		if p == "" {
			return errors.New("no name")
		}
		g.Spawn(nil, func(*forkjoin.Task) error { return os.WriteFile(p, nil, 0o600) })
	}
	return g.Sync(nil)
}

// 40 results in a channel with room for all, read after Sync
func Collect(t *forkjoin.Task, trees []*kit.Tree) (sum int, err error) {
	sizes := make(chan int, len(trees))
	var g forkjoin.Group
	for _, n := range trees {
		g.Spawn(t, func(t *forkjoin.Task) error {
			sizes <- kit.Size(t, n)
			return nil
		})
	}
	err = g.Sync(t)
	close(sizes)
	for s := range sizes {
		sum += s
	}
	return sum, err
}

// 41 tasks send to a plain goroutine
func Pipe(t *forkjoin.Task, n int) {
	ch, done := make(chan int), make(chan struct{})
	go func() {
		defer close(done)
		for i := range ch {
			fmt.Println(i)
		}
	}()
	parfor.For(t, 0, n, func(i int) { t.Block(func() { ch <- kit.Cost(i) }) })
	close(ch)
	<-done
}

// 42 one value's mutex held across a loop that takes others'
type ledger struct {
	mu   sync.Mutex
	sum  int
	subs []*ledger
}

func (l *ledger) Reset(t *forkjoin.Task) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sum = 0
	parfor.For(t, 0, len(l.subs), func(i int) { l.subs[i].Reset(t) })
}

// 43 a semaphore taken inside the task, and a file that outlasts the Group
func Log(t *forkjoin.Task, lines []string) error {
	f, err := os.Create("log")
	if err != nil {
		return err
	}
	defer f.Close()
	slots := make(chan struct{}, 2)
	var g forkjoin.Group
	for _, line := range lines {
		g.Spawn(t, func(t *forkjoin.Task) error {
			t.Block(func() { slots <- struct{}{} })
			defer func() { <-slots }()
			_, err := f.WriteString(line)
			return err
		})
	}
	return g.Sync(t)
}

// 44 Progress writes outer variables, one call at a time
func Probe(n int) (history []int, calls int, tries int64) {
	var count atomic.Int64
	parfor.Find(nil, 0, n, func(i int) bool {
		count.Add(1)
		return kit.Cost(i)%1000 == 696
	}, parfor.Progress(func(done, _ int) {
		calls++
		history = append(history, done)
	}))
	return history, calls, count.Load()
}

// 45 a write under another package's lock helper
func Long(words []string) (long []string) {
	var mu sync.Mutex
	kit.ForEach(nil, words, func(w string) {
		kit.Locked(&mu, func() { long = append(long, w) })
	})
	return long
}

// 46 writes to each item's own element and map, and to a Fold's state
func Histogram(t *forkjoin.Task, docs [][]string, counts []map[string]int, lengths []int) map[int]int {
	parfor.For(t, 0, len(docs), func(i int) {
		for _, w := range docs[i] {
			counts[i][w]++
			lengths[i] += len(w)
		}
	})
	return parfor.Fold(t, 0, len(docs), func() map[int]int { return map[int]int{} },
		func(m map[int]int, lo, hi int) map[int]int {
			for _, n := range lengths[lo:hi] {
				m[n]++
			}
			return m
		},
		func(a, b map[int]int) map[int]int {
			for k, v := range b {
				a[k] += v
			}
			return a
		})
}

// 47 writes in a loop that has one item in progress
func Plan(deps map[string][]string) (order []string, err error) {
	err = parfor.Graph(nil, []string{"all"}, func(s string) []string { return deps[s] },
		func(_ *forkjoin.Task, s string) error {
			order = append(order, s)
			return nil
		}, parfor.Limit(1))
	return order, err
}

// 48 a slice of options that gets Context only after For
func TwoPasses(ctx context.Context, xs []int) error {
	opts := []parfor.Option{parfor.Pieces(64)}
	parfor.For(nil, 0, len(xs), func(i int) { xs[i]++ }, opts...)
	opts = append(opts, parfor.Context(ctx))
	return parfor.ForErr(nil, 0, len(xs), func(int) error { return nil }, opts...)
}

// 49 MeasureFunc and Run leave results in outer variables
func Profile(root *kit.Tree) (sizes []int, p forkjoin.Profile) {
	work := func(t *forkjoin.Task) { sizes = append(sizes, kit.Size(t, root)) }
	p = forkjoin.MeasureFunc(work)
	forkjoin.RunFunc(work, forkjoin.Limit(2))
	return sizes, p
}

// 50 a task closes a pool that is not its own
type service struct{ pool, old *runtime.Pool }

func (s *service) Rotate(root *kit.Tree) {
	defer s.pool.Close()
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		t.Block(func() { s.old.Close() })
		kit.Size(t, root)
	}, forkjoin.On(s.pool))
}
