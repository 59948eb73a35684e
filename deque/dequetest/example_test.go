package dequetest_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/filch/filch/deque"
	"github.com/filch/filch/deque/dequetest"
)

func ExampleRecorder() {
	d := deque.NewArray[int](4)

	var rec dequetest.Recorder[int]
	var wg sync.WaitGroup
	for g := range 3 {
		c := rec.Client(20)
		wg.Go(func() {
			for i := range 10 {
				c.Push(dequetest.PushLeft, 10*g+i, d.PushLeft)
				c.Pop(dequetest.PopRight, d.PopRight)
			}
		})
	}
	wg.Wait()

	fmt.Println(dequetest.CheckLinearizable(rec.History(), dequetest.Capacity(4)))
	// Output: <nil>
}

func ExampleCheckLinearizable() {
	history := []dequetest.Op[string]{
		{Kind: dequetest.PushRight, Value: "a", OK: true, Call: 1, Return: 2},
		{Kind: dequetest.PushRight, Value: "b", OK: false, Call: 3, Return: 4},
	}
	fmt.Println(dequetest.CheckLinearizable(history, dequetest.Capacity(1)))
	fmt.Println(dequetest.CheckLinearizable(history, dequetest.Capacity(2)))
	// Output:
	// <nil>
	// dequetest: not linearizable: the longest legal order has 1 of 2 operations, leaves [a] and cannot go on with
	// 	PushRight(b) = full by client 0 during [3, 4]
}

// Two thieves go for a. The loser gets nothing, although b is there.
func ExampleCheckSynchronizable() {
	history := []dequetest.Op[string]{
		{Client: 0, Kind: dequetest.PushBottom, Value: "a", OK: true, Call: 1, Return: 2},
		{Client: 0, Kind: dequetest.PushBottom, Value: "b", OK: true, Call: 3, Return: 4},
		{Client: 1, Kind: dequetest.PopTop, Value: "a", OK: true, Call: 5, Return: 7},
		{Client: 2, Kind: dequetest.PopTop, OK: false, Call: 6, Return: 8},
	}
	fmt.Println("linearizable:", dequetest.CheckLinearizable(history) == nil)
	fmt.Println("synchronizable:", dequetest.CheckSynchronizable(history) == nil)
	// Output:
	// linearizable: false
	// synchronizable: true
}

// Neither a nor b is in the queue for the whole of the empty dequeue, but one
// of them always is.
func ExampleCheckFIFO() {
	fmt.Println(dequetest.CheckFIFO([]dequetest.Op[string]{
		{Client: 0, Kind: dequetest.Enqueue, Value: "a", OK: true, Call: 1, Return: 2},
		{Client: 1, Kind: dequetest.Dequeue, OK: false, Call: 3, Return: 8},
		{Client: 0, Kind: dequetest.Enqueue, Value: "b", OK: true, Call: 4, Return: 5},
		{Client: 0, Kind: dequetest.Dequeue, Value: "a", OK: true, Call: 6, Return: 7},
	}))
	// Output:
	// dequetest: VWit: a pop found nothing, but the queue was never empty during it
	// 	Dequeue() = empty by client 1 during [3, 8]
	// 	Enqueue(a) by client 0 during [1, 2]
	// 	Dequeue() = a by client 0 during [6, 7]
	// 	Enqueue(b) by client 0 during [4, 5]
}

func ExampleViolation_WriteHTML() {
	err := dequetest.CheckLinearizable([]dequetest.Op[int]{
		{Kind: dequetest.PushLeft, Value: 1, OK: true, Call: 1, Return: 2},
		{Kind: dequetest.PopLeft, Value: 2, OK: true, Call: 3, Return: 4},
	})
	if v, ok := errors.AsType[*dequetest.Violation[int]](err); ok {
		var page strings.Builder // or a file, to open in a browser
		if err := v.WriteHTML(&page); err != nil {
			fmt.Println(err)
		}
		fmt.Println(v.Fault, strings.Contains(page.String(), "PopLeft() = 2"))
	}
	// Output: not linearizable true
}
