package forkjoin_test

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/filch/filch/forkjoin"
	"github.com/filch/filch/parfor"
	"github.com/filch/filch/runtime"
)

func Example() {
	var fib func(t *forkjoin.Task, n int) int
	fib = func(t *forkjoin.Task, n int) int {
		if n < 2 {
			return n
		}
		a := forkjoin.Spawn(t, fib, n-1)
		b := fib(t, n-2)
		return a.Sync() + b
	}
	fmt.Println(forkjoin.Run(fib, 20))
	// Output: 6765
}

func ExampleSpawn() {
	square := func(_ *forkjoin.Task, n int) int { return n * n }
	a := forkjoin.Spawn(nil, square, 3)
	b := forkjoin.Spawn(nil, square, 4)
	fmt.Println(a.Sync() + b.Sync())
	// Output: 25
}

func ExampleJoin() {
	var sum func(t *forkjoin.Task, xs []int) int
	sum = func(t *forkjoin.Task, xs []int) int {
		if len(xs) == 1 {
			return xs[0]
		}
		left, right := forkjoin.Join(t, sum, xs[:len(xs)/2], xs[len(xs)/2:])
		return left + right
	}
	fmt.Println(sum(nil, []int{1, 2, 3, 4, 5}))
	// Output: 15
}

func ExampleDo() {
	var (
		text   string
		number int
	)
	forkjoin.Do(nil,
		func(*forkjoin.Task) { text = strconv.Itoa(42) },
		func(*forkjoin.Task) { number = 6 * 7 })
	fmt.Println(text, number)
	// Output: 42 42
}

func ExampleRun() {
	pool, err := runtime.New(runtime.Config{Workers: 4})
	if err != nil {
		panic(err)
	}
	defer pool.Close()

	squares := func(t *forkjoin.Task, n int) []int {
		out := make([]int, n)
		parfor.For(t, 0, n, func(i int) { out[i] = i * i })
		return out
	}
	fmt.Println(forkjoin.Run(squares, 5, forkjoin.On(pool), forkjoin.Limit(2)))
	// Output: [0 1 4 9 16]
}

func ExampleOn() {
	pool, err := runtime.New(runtime.Config{Workers: 2})
	if err != nil {
		panic(err)
	}
	defer pool.Close()

	words := []string{"steal", "fork", "join"}
	forkjoin.RunFunc(func(t *forkjoin.Task) { parfor.Sort(t, words) }, forkjoin.On(pool))
	fmt.Println(words, pool.Stats().Computations)
	// Output: [fork join steal] 1
}

// Work in the background keeps to one core, however its loops nest.
func ExampleLimit() {
	var table [3][3]int
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		parfor.For(t, 0, 3, func(y int) {
			parfor.For(t, 0, 3, func(x int) { table[y][x] = x * y })
		})
	}, forkjoin.Limit(1))
	fmt.Println(table)
	// Output: [[0 0 0] [0 1 2] [0 2 4]]
}

func ExampleRunContext() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
	defer cancel()
	err := forkjoin.RunContext(ctx, func(t *forkjoin.Task) error {
		for t.Err() == nil {
			// Search until the time is up.
		}
		return t.Err()
	})
	fmt.Println(err)
	// Output: context deadline exceeded
}

func ExampleGroup() {
	var g forkjoin.Group
	for _, text := range []string{"1", "two", "3"} {
		g.Spawn(nil, func(*forkjoin.Task) error {
			_, err := strconv.Atoi(text)
			return err
		})
	}
	fmt.Println(g.Sync(nil))
	// Output: strconv.Atoi: parsing "two": invalid syntax
}

func ExampleTask_Block() {
	answers := make([]int, 5)
	forkjoin.RunFunc(func(t *forkjoin.Task) {
		// The waits overlap, however few the workers.
		parfor.For(t, 0, len(answers), func(i int) {
			t.Block(func() { time.Sleep(10 * time.Millisecond) })
			answers[i] = i * i
		})
	})
	fmt.Println(answers)
	// Output: [0 1 4 9 16]
}

func ExamplePanicError() {
	errBroken := errors.New("broken")
	defer func() {
		p := recover().(*forkjoin.PanicError)
		fmt.Println(p.Value, errors.Is(p, errBroken))
	}()
	forkjoin.Do(nil, func(*forkjoin.Task) {}, func(*forkjoin.Task) { panic(errBroken) })
	// Output: broken true
}

func ExampleMeasure() {
	squares, profile := forkjoin.Measure(func(t *forkjoin.Task, n int) []int {
		out := make([]int, n)
		parfor.For(t, 0, n, func(i int) { time.Sleep(time.Millisecond); out[i] = i * i })
		return out
	}, 16)
	// Printing the profile itself gives a table of predicted speed-ups.
	fmt.Println(squares[15], profile.Forks, profile.Span < profile.Work)
	// Output: 225 16 true
}
