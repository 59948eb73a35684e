package follow

import (
	"os"
	"sync"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func produce(_ *Task, out chan int) int { out <- 1; return 0 }

func waitForEachOther(t *Task, g *forkjoin.Group) {
	a, b, c := make(chan int, 1), make(chan int), make(chan int)
	f := forkjoin.Spawn(t, produce, a)
	<-a // want "this waits on a for another task"
	f.Sync()
	forkjoin.Do(t, func(*Task) { <-b }, func(*Task) { close(b) }) // want "this waits on b"
	parfor.For(t, 0, 9, func(i int) { c <- i })                   // want "this waits on c"
	<-c
	var wg sync.WaitGroup
	forkjoin.Spawn(t, func(*Task, int) int { wg.Done(); return 0 }, 0)
	wg.Wait() // want "this waits on wg"
}

func needNotWait(t *Task, g *forkjoin.Group) {
	a, b, c, d, tokens := make(chan int, 9), make(chan int), make(chan int, 9), make(chan int, 1), make(chan int, 2)
	parfor.For(t, 0, 9, func(i int) { a <- i })
	close(a)
	for range a {
	}
	go func() { b <- 1 }()
	forkjoin.Do(t, func(t *Task) { t.Block(func() { <-b }) })
	c <- 1
	g.Spawn(t, func(*Task) error { show(<-c); return nil })
	f := forkjoin.Spawn(t, produce, d)
	f.Sync()
	<-d
	parfor.For(t, 0, 9, func(int) { tokens <- 1; <-tokens })
}

type cache struct{ sync.Mutex }

func (c *cache) put(int) { c.Lock(); defer c.Unlock() }

func (c *cache) locks(t *Task, other *cache, rw *sync.RWMutex) error {
	c.Lock()
	parfor.For(t, 0, 9, c.put) // want "c.Mutex is locked, through put, in a function run by parfor.For, while the caller holds it"
	parfor.For(t, 0, 9, other.put)
	var g forkjoin.Group
	g.Spawn(t, func(*Task) error { c.put(1); return nil })
	c.Unlock()
	parfor.For(t, 0, 9, c.put)
	rw.RLock()
	defer rw.RUnlock()
	forkjoin.Do(t, func(*Task) { rw.RLock(); rw.RUnlock() })
	g.Spawn(t, func(*Task) error { rw.Lock(); return nil }) // want "rw is locked in a function run by Group.Spawn"
	return g.Sync(t)
}

func releases(t *Task, g *forkjoin.Group, tokens chan int, wg *sync.WaitGroup) {
	for range 9 {
		tokens <- 1
		wg.Add(1)
		file, _ := os.Open("")
		g.Spawn(t, func(*Task) error {
			defer func() { <-tokens }() // want "releases tokens, which was acquired before its Spawn"
			defer wg.Done()             // want "releases wg"
			return file.Close()         // want "releases file"
		})
	}
}

func acquiresInside(t *Task, g *forkjoin.Group, tokens chan int, mu *sync.Mutex) {
	mu.Lock()
	mu.Unlock()
	g.Spawn(t, func(*Task) error {
		tokens <- 1
		defer func() { <-tokens }()
		mu.Lock()
		defer mu.Unlock()
		return nil
	})
}

func giveBack(tokens chan int) { <-tokens }

func releasesThroughOthers(t *Task, g *forkjoin.Group, tokens, budget chan int, wg *sync.WaitGroup, file *os.File) {
	for range 9 {
		budget <- 1
	}
	select {
	case tokens <- 1:
	default:
		return
	}
	wg.Add(1)
	if len(tokens) > 1 {
		wg.Done()
		return
	}
	job := func(*Task) error {
		giveBack(tokens) // want "releases tokens"
		wg.Done()        // want "releases wg"
		giveBack(budget)
		return file.Close()
	}
	g.Spawn(t, job)
}

func pools(p, other *runtime.Pool) {
	forkjoin.RunFunc(func(*Task) { p.Close() }, forkjoin.On(p))    // want "a pool is closed in one of its own tasks"
	parfor.For(nil, 0, 9, func(int) { runtime.Default().Close() }) // want "a pool is closed"
	forkjoin.RunFunc(func(*Task) { other.Close() }, forkjoin.On(p))
}

func waitFor(wg *sync.WaitGroup) { wg.Wait() }

func onlyByAddress(*Task) {
	var wg sync.WaitGroup
	waitFor(&wg)
}
