// Package wrong has programs with one mistake each. They are model-labelled.
package wrong

import (
	"context"
	"fmt"
	"iter"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"blind/kit"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

// 01 outer task in a named closure given to Each
func Upper(t *forkjoin.Task, root *kit.Tree) {
	var visit func(*forkjoin.Task, *kit.Tree)
	visit = func(_ *forkjoin.Task, n *kit.Tree) {
		n.Word = strings.ToUpper(n.Word)
		forkjoin.Each(t, visit, n.Kids...) // want "outer task t is used"
	}
	visit(t, root)
}

// 02 outer task in Search
func Needle(t *forkjoin.Task, hay []string) (int, bool, error) {
	return forkjoin.Search(t, func(st *forkjoin.Task, found func(int)) error {
		return parfor.ForErr(t, 0, len(hay), func(i int) error { // want "outer task t is used"
			if hay[i] == "needle" {
				found(i)
			}
			return nil
		})
	})
}

// 03 outer task through another package's variadic wrapper of a Group
func SortBoth(t *forkjoin.Task, a, b []int) error {
	return kit.All(t,
		func(t *forkjoin.Task) error { parfor.Sort(t, a); return nil },
		func(*forkjoin.Task) error { parfor.Sort(t, b); return nil }) // want "outer task t is used"
}

// 04 outer task in a generic wrapper of Spawn
func Halves(t *forkjoin.Task, n *kit.Tree) int {
	left := kit.Async(t, func(child *forkjoin.Task) int { return kit.Size(t, n.Left) }) // want "outer task t is used"
	return kit.Size(t, n.Right) + left.Sync()
}

// 05 outer task in a receiver's field, and a method value
type counter struct {
	task *forkjoin.Task
}

func (c *counter) count(_ *forkjoin.Task, n *kit.Tree) int { return kit.Size(c.task, n) }

func CountTwo(t *forkjoin.Task, a, b *kit.Tree) int {
	c := &counter{task: t}
	x, y := forkjoin.Join(t, c.count, a, b) // want "uses the outer task"
	return x + y
}

// 06 outer task in the argument of Spawn
type job struct {
	t    *forkjoin.Task
	data []float64
}

func runJob(_ *forkjoin.Task, j job) int {
	parfor.Sort(j.t, j.data)
	return len(j.data)
}

func Submit(t *forkjoin.Task, data []float64) int {
	f := forkjoin.Spawn(t, runJob, job{t, data}) // want "outer task t is used"
	return f.Sync()
}

// 07 outer task in MeasureFunc
func Profile(t *forkjoin.Task, root *kit.Tree) string {
	return forkjoin.MeasureFunc(func(mt *forkjoin.Task) { kit.Size(t, root) }).String() // want "outer task t is used"
}

// 08 outer task in a nested RunFunc, under a loop
func Narrow(t *forkjoin.Task, rows [][]int) {
	forkjoin.RunFunc(func(inner *forkjoin.Task) {
		parfor.For(inner, 0, len(rows), func(i int) { parfor.Sort(t, rows[i]) }) // want "outer task t is used"
	}, forkjoin.Limit(2))
}

// 09 outer Context in ForWorker
func Download(t *forkjoin.Task, urls, pages []string) error {
	return parfor.ForWorker(t, 0, len(urls), func(w *forkjoin.Task, items iter.Seq[int]) (err error) {
		for i := range items {
			w.Block(func() { pages[i], err = kit.Fetch(t.Context(), urls[i]) }) // want "is asked for its context"
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// 10 outer Err in Graph, through a helper
func stopped(t *forkjoin.Task) bool { return t.Err() != nil }

func Build(t *forkjoin.Task, deps map[string][]string) error {
	step := func(_ *forkjoin.Task, name string) error {
		for i := 0; i < 1000 && !stopped(t); i++ { // want "is asked for its context"
			fmt.Println(name, i)
		}
		return nil
	}
	return parfor.Graph(t, []string{"all"}, func(s string) []string { return deps[s] }, step)
}

// 11 outer Context in Stream
func Crawl(t *forkjoin.Task, urls []string) error {
	get := func(_ *forkjoin.Task, url string) (string, error) { return kit.Fetch(t.Context(), url) } // want "is asked for its context"
	for page, err := range parfor.Stream(t, kit.Lines(urls), get, parfor.Limit(8)) {
		if err != nil {
			return err
		}
		fmt.Println(page)
	}
	return nil
}

// 12 a task on a goroutine that another package starts
func Warm(t *forkjoin.Task, cache []string) {
	kit.Background(func() { parfor.Sort(t, cache) }) // want "on a goroutine"
}

// 13 a task in WaitGroup.Go
func Shards(t *forkjoin.Task, shards [][]int) {
	var wg sync.WaitGroup
	for _, s := range shards {
		wg.Go(func() { parfor.Shuffle(t, s, 7) }) // want "on a goroutine"
	}
	wg.Wait()
}

// 14 a task given to a method by go
type index struct{ keys []string }

func (x *index) rebuild(t *forkjoin.Task, done chan<- struct{}) {
	x.keys = parfor.Distinct(t, x.keys)
	close(done)
}

func Refresh(x *index) {
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		done := make(chan struct{})
		go x.rebuild(t, done) // want "in a go statement"
		<-done
	})
}

// 15 ForWorker's items on another goroutine
func Prefetch(names []string) error {
	return parfor.ForWorker(nil, 0, len(names), func(t *forkjoin.Task, items iter.Seq[int]) error {
		ahead := make(chan string, 4)
		go func() {
			defer close(ahead)
			for i := range items { // want "items of parfor.ForWorker"
				ahead <- names[i]
			}
		}()
		for name := range ahead {
			fmt.Println(name)
		}
		return nil
	})
}

// 16 a task's stream drained on another goroutine
func Drain(t *forkjoin.Task, words []string, out chan<- string) {
	upper := parfor.MapSeq(t, slices.Values(words), 0, strings.ToUpper)
	go func() {
		for w := range upper { // want "on a goroutine"
			out <- w
		}
	}()
}

// 17 a task in a timer
func Later(t *forkjoin.Task, root *kit.Tree) {
	report := func() { fmt.Println(kit.Size(t, root)) } // want "on a goroutine"
	defer time.AfterFunc(time.Second, report).Stop()
	kit.Size(t, root)
}

// 18 a task kept in a field after RunContext
type engine struct {
	task *forkjoin.Task
	data []int
}

func (e *engine) Start(ctx context.Context) error {
	err := forkjoin.RunContext(ctx, func(t *forkjoin.Task) error {
		e.task = t
		return nil
	})
	parfor.Sort(e.task, e.data) // want "outside the function"
	return err
}

// 19 a future returned from Run
func Promise(root *kit.Tree) int {
	f := forkjoin.Run(func(t *forkjoin.Task, n *kit.Tree) forkjoin.Future[*kit.Tree, int] {
		return forkjoin.Spawn(t, kit.Size, n) // want "has ended by then"
	}, root)
	return f.Sync()
}

// 20 a stream kept after RunFunc
func Lazy(urls []string) {
	var pages iter.Seq2[string, error]
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		pages = parfor.Stream(t, kit.Lines(urls), func(t *forkjoin.Task, u string) (string, error) {
			return kit.Fetch(t.Context(), u)
		})
	})
	for p := range pages { // want "outside the function"
		fmt.Println(p)
	}
}

// 21 a reducer kept after Gather
func Footer(t *forkjoin.Task) []string {
	var log *parfor.Reducer[[]string]
	lines := parfor.Gather(t, nil, kit.Concat[string], func(t *forkjoin.Task, r *parfor.Reducer[[]string]) {
		log = r
		kit.Add(t, r, "head")
	})
	kit.Add(t, log, "foot") // want "outside the function"
	return lines
}

// 22 nil in a generic method that has a task
type table[T any] struct{ rows []T }

func (tb *table[T]) First(t *forkjoin.Task, ok func(T) bool) (int, bool) {
	return parfor.Find(nil, 0, len(tb.rows), func(i int) bool { return ok(tb.rows[i]) }) // want "nil is passed where"
}

// 23 nil in a helper that only tasks call
func normalise(row []float64) {
	parfor.Range(nil, 0, len(row), func(lo, hi int) { clear(row[lo:hi]) }, parfor.Align(8)) // want "only tasks call"
}

func Normalise(rows [][]float64) error {
	return parfor.ForTask(nil, 0, len(rows), func(t *forkjoin.Task, i int) error {
		normalise(rows[i])
		return nil
	})
}

// 24 nil for another package's function, in a Graph's node
func Weigh(roots []*kit.Tree) error {
	return parfor.Graph(nil, roots, func(n *kit.Tree) []*kit.Tree { return n.Kids },
		func(t *forkjoin.Task, n *kit.Tree) error {
			n.Word = fmt.Sprint(kit.Size(nil, n)) // want "nil is passed where"
			return nil
		})
}

// 25 Update in ForWorker: this label was wrong, for it works
func Evens(n int) []int {
	return parfor.Gather(nil, nil, kit.Concat[int], func(t *forkjoin.Task, r *parfor.Reducer[[]int]) {
		_ = parfor.ForWorker(t, 0, n, func(t *forkjoin.Task, items iter.Seq[int]) error {
			for i := range items {
				r.Update(t, func(xs []int) []int { return append(xs, 2*i) })
			}
			return nil
		})
	})
}

// 26 Update in a loop with no task, both wrapped
func Words(nodes []*kit.Tree) []string {
	return parfor.Gather(nil, nil, kit.Concat[string], func(t *forkjoin.Task, r *parfor.Reducer[[]string]) {
		kit.ForEach(t, nodes, func(n *kit.Tree) { kit.Add(t, r, n.Word) }) // want "Update is given the outer task"
	})
}

// 27 Update below a Group's task, through a method
type tally struct{ total *parfor.Reducer[int] }

func (y tally) walk(t *forkjoin.Task, n *kit.Tree) {
	y.total.Update(t, func(v int) int { return v + 1 })
	forkjoin.Each(t, y.walk, n.Kids...)
}

func Tally(roots []*kit.Tree) int {
	return parfor.Gather(nil, nil, kit.Sum, func(t *forkjoin.Task, r *parfor.Reducer[int]) {
		var g forkjoin.Group
		for _, root := range roots {
			g.Spawn(t, func(t *forkjoin.Task) error {
				tally{r}.walk(t, root) // want "Update cannot work"
				return nil
			})
		}
		_ = g.Sync(t)
	})
}

// 28 Update on the outer task in Do
func Pair() int {
	return parfor.Gather(nil, nil, kit.Sum, func(t *forkjoin.Task, r *parfor.Reducer[int]) {
		bump := func(*forkjoin.Task) { r.Update(t, func(v int) int { return v + 1 }) } // want "Update is given the outer task"
		forkjoin.Do(t, bump, bump)
	})
}

// 29 a fork in update, through another package
func Total(root *kit.Tree) int {
	return parfor.Gather(nil, nil, kit.Sum, func(t *forkjoin.Task, r *parfor.Reducer[int]) {
		r.Update(t, func(v int) int { return v + kit.Size(t, root) }) // want "must not fork"
	})
}

// 30 a fork in a named merge
func Sorted(t *forkjoin.Task, xs []int) []int {
	merge := func(a, b []int) []int { return parfor.MergeFunc(t, a, b, func(x, y int) int { return x - y }) } // want "must not fork"
	return parfor.Gather(t, nil, merge, func(t *forkjoin.Task, r *parfor.Reducer[[]int]) {
		forkjoin.Each(t, func(t *forkjoin.Task, x int) { kit.Add(t, r, x) }, xs...)
	})
}

// 31 a wrapper's future synced twice
func Heavier(t *forkjoin.Task, n *kit.Tree) int {
	left := kit.Async(t, func(t *forkjoin.Task) int { return kit.Size(t, n.Left) })
	right := kit.Size(t, n.Right)
	if left.Sync() > right {
		return left.Sync() // want "already synced"
	}
	return right
}

// 32 a future synced on each turn of a serial loop
func Scale(t *forkjoin.Task, n *kit.Tree, xs []int) {
	size := forkjoin.Spawn(t, kit.Size, n)
	for i := range xs {
		xs[i] *= size.Sync() // want "each turn of a loop"
	}
}

// 33 futures synced in a loop's body
func Sizes(t *forkjoin.Task, trees []*kit.Tree) []int {
	var futures []forkjoin.Future[*kit.Tree, int]
	for _, n := range trees {
		futures = append(futures, forkjoin.Spawn(t, kit.Size, n))
	}
	return parfor.Tabulate(t, len(futures), func(i int) int { return futures[i].Sync() }) // want "spawned outside it"
}

// 34 a future given to a sibling
func double(_ *forkjoin.Task, f forkjoin.Future[*kit.Tree, int]) int { return 2 * f.Sync() }

func Chain(t *forkjoin.Task, n *kit.Tree) int {
	first := forkjoin.Spawn(t, kit.Size, n)
	return forkjoin.Spawn(t, double, first).Sync() // want "spawned outside it"
}

// 35 a future on nil that an early return leaves
func Quota(n *kit.Tree, path string) (int, error) {
	size := forkjoin.Spawn(nil, kit.Size, n) // want "not synced before the return"
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	return len(text) + size.Sync(), nil
}

// 36 a future that is spawned on one branch only
func Lopsided(t *forkjoin.Task, n *kit.Tree) int {
	var left forkjoin.Future[*kit.Tree, int]
	if n.Left != nil {
		left = forkjoin.Spawn(t, kit.Size, n.Left)
	}
	return kit.Size(t, n.Right) + left.Sync() // want "only under the condition"
}

// 37 a Group that only a helper spawns on, never synced
func enqueue(t *forkjoin.Task, g *forkjoin.Group, path string) {
	g.Spawn(t, func(*forkjoin.Task) error { return os.Remove(path) })
}

func Purge(t *forkjoin.Task, paths []string) error {
	g := new(forkjoin.Group)
	g.SetLimit(4)
	for _, p := range paths {
		enqueue(t, g, p) // want "never synced"
	}
	return g.Err()
}

// 38 a Group in a field, synced by its own task
type crawler struct{ group forkjoin.Group }

func (c *crawler) visit(t *forkjoin.Task, n *kit.Tree) error {
	for _, kid := range n.Kids {
		c.group.Spawn(t, func(t *forkjoin.Task) error { return c.visit(t, kid) }) // want "in one of its own tasks"
	}
	return c.group.Sync(t)
}

// 39 a Group synced again for its error
func Touch(paths []string) error {
	var g forkjoin.Group
	for _, p := range paths {
		g.Spawn(nil, func(*forkjoin.Task) error { return os.WriteFile(p, nil, 0o600) })
	}
	if g.Sync(nil) != nil {
		return fmt.Errorf("touch: %w", g.Sync(nil)) // want "has cleared the error"
	}
	return nil
}

// 40 a Group synced as a copy, by a value receiver
type batch struct{ g forkjoin.Group }

func (b *batch) add(fn func(*forkjoin.Task) error) { b.g.Spawn(nil, fn) }
func (b batch) wait() error                        { return b.g.Sync(nil) } // want "is a copy"

func Batch(path string) error {
	var b batch
	b.add(func(*forkjoin.Task) error { return os.Remove(path) })
	return b.wait()
}

// 41 a producer and a consumer in one Do
func Pipe(t *forkjoin.Task, n int) {
	ch := make(chan int)
	produce := func(*forkjoin.Task) {
		for i := range n {
			ch <- i // want "for another task"
		}
		close(ch)
	}
	consume := func(*forkjoin.Task) {
		for i := range ch {
			fmt.Println(i)
		}
	}
	forkjoin.Do(t, produce, consume)
}

// 42 a mutex held across a loop whose body takes it, in a method
type ledger struct {
	mu  sync.Mutex
	sum int
}

func (l *ledger) add(x int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sum += x
}

func (l *ledger) Reset(t *forkjoin.Task, xs []int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sum = 0
	parfor.For(t, 0, len(xs), func(i int) { l.add(xs[i]) }) // want "while the caller holds it"
}

// 43 a file opened for a Group's task to close
func Stat(t *forkjoin.Task, paths []string) error {
	var g forkjoin.Group
	for _, p := range paths {
		f, err := os.Open(p)
		if err != nil {
			continue
		}
		g.Spawn(t, func(*forkjoin.Task) error {
			defer f.Close() // want "acquired before its Spawn"
			_, err := f.Stat()
			return err
		})
	}
	return g.Sync(t)
}

// 44 a semaphore in a field, for a Group's task to release
type uploader struct{ slots chan struct{} }

func (u *uploader) release() { <-u.slots }

func (u *uploader) Send(urls []string) error {
	var g forkjoin.Group
	for _, url := range urls {
		u.slots <- struct{}{}
		g.Spawn(nil, func(t *forkjoin.Task) error {
			defer u.release() // want "acquired before its Spawn"
			_, err := kit.Fetch(t.Context(), url)
			return err
		})
	}
	return g.Sync(nil)
}

// 45 a counter in Find's named function
func Probe(n int) (at, tries int) {
	match := func(i int) bool {
		tries++ // want "changed by every call"
		return kit.Cost(i)%1000 == 696
	}
	at, _ = parfor.Find(nil, 0, n, match, parfor.Progress(func(done, total int) { fmt.Println(done) }))
	return at, tries
}

// 46 a map in a field, written by a method that is a Graph's function
type builder struct {
	deps  map[string][]string
	built map[string]bool
}

func (b *builder) needs(name string) []string { return b.deps[name] }

func (b *builder) build(_ *forkjoin.Task, name string) error {
	b.built[name] = true
	return nil
}

func (b *builder) All() error { return parfor.Graph(nil, []string{"all"}, b.needs, b.build) } // want "changed, through build, by every call"

// 47 append in another package's generic loop
func Long(words []string) (long []string) {
	kit.ForEach(nil, words, func(w string) {
		if len(w) > 8 {
			long = append(long, w) // want "changed by every call"
		}
	})
	return long
}

// 48 Context on Find, in a slice of options
func Root(ctx context.Context, n int) (int, bool) {
	opts := []parfor.Option{parfor.Pieces(64), parfor.Context(ctx)}
	return parfor.Find(nil, 0, n, func(i int) bool { return kit.Cost(i) > n }, opts...) // want "the option Context"
}

// 49 KeepGoing on SortFuncErr
func Order(ctx context.Context, xs []string, by func(a, b string) (int, error)) error {
	return parfor.SortFuncErr(nil, xs, by, parfor.Context(ctx), parfor.KeepGoing()) // want "the option KeepGoing"
}

// 50 a pool in a field, closed by its own task through a method
type service struct{ pool *runtime.Pool }

func (s *service) shutdown() { s.pool.Close() }

func (s *service) Last(root *kit.Tree) {
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		defer s.shutdown() // want "in one of its own tasks"
		kit.Size(t, root)
	}, forkjoin.On(s.pool))
}
