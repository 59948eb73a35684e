package deque_test

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/filch/filch/deque"
)

func ExampleABP() {
	d := deque.NewABP[string](2)
	for _, job := range []string{"oldest", "newest", "one too many"} {
		if !d.PushBottom(&job) {
			fmt.Println("no room for", job)
		}
	}
	fmt.Println("a thief gets the", *d.PopTop())
	fmt.Println("the owner gets the", *d.PopBottom())
	fmt.Println(d.PopBottom())
	// Output:
	// no room for one too many
	// a thief gets the oldest
	// the owner gets the newest
	// <nil>
}

// The owner and a thief share a hundred jobs. Each is done exactly once.
func ExampleChaseLev() {
	d := deque.NewChaseLev[int64]()
	for n := range int64(100) {
		d.PushBottom(&n)
	}

	var sum atomic.Int64
	work := func(pop func() *int64) {
		for n := pop(); n != nil; n = pop() {
			sum.Add(*n)
		}
	}
	var thief sync.WaitGroup
	thief.Go(func() { work(d.PopTop) })
	work(d.PopBottom)
	thief.Wait()

	fmt.Println(sum.Load())
	// Output: 4950
}

// An Array keeps the last three readings.
func ExampleArray() {
	recent := deque.NewArray[int](3)
	for reading := range 5 {
		for !recent.PushRight(reading) {
			recent.PopLeft()
		}
	}
	for reading, ok := recent.PopLeft(); ok; reading, ok = recent.PopLeft() {
		fmt.Println(reading)
	}
	// Output:
	// 2
	// 3
	// 4
}

// An urgent job goes to the front of the queue.
func ExampleLinked() {
	jobs := deque.NewLinked[string]()
	var producers sync.WaitGroup
	producers.Go(func() { jobs.PushRight("routine") })
	producers.Go(func() { jobs.PushLeft("urgent") })
	producers.Wait()

	fmt.Println(jobs.PopLeft())
	fmt.Println(jobs.PopLeft())
	// Output:
	// urgent true
	// routine true
}
